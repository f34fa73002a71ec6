//! The panel that lists the maps, and edits the chosen one's numbers.

use egui::{Align2, Button, FontId, ScrollArea, Sense, TextEdit, Ui, vec2};

use super::widgets::{self, heading, row};
use super::{bars, theme, variations};
use crate::number::Number;
use crate::scene::{Affine, Coloring, Linear, Map, Scene};
use crate::viewer::command::Command;
use crate::viewer::edit::{Hidden, Selection, Slot, Square};
use crate::viewer::studio::Studio;

const ROW: f32 = 24.0;
const ROWS_SHOWN: f32 = 6.5;

pub fn show(ui: &mut Ui, studio: &mut Studio, search: &mut String) {
    row(ui, "Scene", "", |ui| ui.add(TextEdit::singleline(&mut studio.document.scene.name).hint_text("untitled")));
    list(ui, &mut studio.document.scene, &mut studio.selection, &mut studio.hidden);
    ui.horizontal(|ui| {
        let slot = studio.selection.slot;
        ui.add_enabled_ui(matches!(slot, Some(Slot::Map(_))), |ui| {
            bars::button(ui, studio, Button::new("Duplicate"), Command::Duplicate)
        });
        ui.add_enabled_ui(slot.is_some(), |ui| bars::button(ui, studio, Button::new("Delete"), Command::Delete));
        let scene = &mut studio.document.scene;
        let about = "A final map acts on each point just before it is plotted, like a lens";
        if ui
            .add_enabled(scene.final_map.is_none() && !scene.maps.is_empty(), Button::new("+ Final map"))
            .on_hover_text(about)
            .clicked()
        {
            scene.final_map = Some(Map::new(Affine::identity(scene.dimension())));
            studio.selection = Selection { slot: Some(Slot::Final), post: false };
        }
    });
    let scene = &mut studio.document.scene;
    let Some(slot) = studio.selection.slot.filter(|slot| slot.of(scene).is_some()) else {
        ui.add_space(8.0);
        return widgets::hint(ui, "Choose a map here or on the canvas to edit its numbers.");
    };
    ui.push_id(format!("{slot:?}"), |ui| {
        heading(ui, &if let Slot::Map(index) = slot { format!("Map {}", index + 1) } else { "Final map".into() });
        slot.of_mut(scene).into_iter().for_each(|map| transform(ui, &mut map.affine));
        if let Slot::Map(index) = slot {
            weight(ui, scene, index);
        }
        color(ui, scene, slot);
        let has_variations = (2..=3).contains(&scene.dimension());
        let Some(map) = slot.of_mut(scene) else { return };
        if has_variations {
            heading(ui, "Variations");
            variations::show(ui, map, search);
        }
        post(ui, map, &mut studio.selection);
        if let Slot::Map(index) = slot {
            if scene.parts.is_empty() { transitions(ui, scene, index) } else { parts(ui, scene, index) }
        }
    });
}

fn summary(map: &Map) -> String {
    let names: Vec<String> = map.terms.iter().flatten().map(|term| term.name()).collect();
    match Square::of(&map.affine) {
        _ if map.as_affine().is_none() && !map.name.is_empty() => format!("{}: {}", map.name, names.join(", ")),
        _ if map.as_affine().is_none() => names.join(", "),
        _ if !map.name.is_empty() => map.name.clone(),
        Some(square) if square.is_similarity() => "similarity".into(),
        None if matches!(map.affine.linear, Linear::Similarity { .. }) => "similarity".into(),
        _ => "affine".into(),
    }
}

fn list(ui: &mut Ui, scene: &mut Scene, selection: &mut Selection, hidden: &mut Hidden) {
    let (slots, chances): (Vec<Slot>, _) = (Slot::all(scene).collect(), scene.probabilities());
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ScrollArea::vertical().id_salt("maps").max_height(ROWS_SHOWN * (ROW + 1.0)).show_rows(
            ui,
            ROW,
            slots.len(),
            |ui, rows| {
                for &slot in &slots[rows] {
                    let (place, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::click());
                    if response.clicked() {
                        *selection = Selection { slot: Some(slot), post: false };
                    }
                    let fill = if selection.slot == Some(slot) {
                        theme::CHOSEN
                    } else if response.hovered() {
                        theme::RAISED
                    } else {
                        theme::SUNKEN
                    };
                    let (painter, color, font) =
                        (ui.painter().clone(), theme::of_slot(scene, slot), FontId::proportional(13.0));
                    painter.rect_filled(place, 3.0, fill);
                    painter.circle_filled(place.left_center() + vec2(13.0, 0.0), 5.0, color);
                    let edge = slot.of(scene).and_then(|map| {
                        Some(format!("{} in {}", scene.parts.get(map.from)?, scene.parts.get(map.into)?))
                    });
                    let Some(map) = slot.of(scene) else { continue };
                    let (number, share) = match slot {
                        Slot::Map(index) => ((index + 1).to_string(), format!("{:.1}%", 100.0 * chances[index])),
                        Slot::Final => ("final".into(), String::new()),
                    };
                    let text = format!("{number}   {}", edge.unwrap_or_else(|| summary(map)));
                    let clipped = painter.with_clip_rect(place.with_max_x(place.right() - 96.0));
                    clipped.text(
                        place.left_center() + vec2(26.0, 0.0),
                        Align2::LEFT_CENTER,
                        text,
                        font.clone(),
                        theme::TEXT,
                    );
                    painter.text(
                        place.right_center() - vec2(52.0, 0.0),
                        Align2::RIGHT_CENTER,
                        share,
                        font.clone(),
                        theme::FAINT,
                    );
                    let toggle =
                        ui.interact(place.with_min_x(place.right() - 46.0), response.id.with("hide"), Sense::click());
                    let (word, color) =
                        if map.opacity > 0.0 { ("hide", theme::FAINT) } else { ("show", theme::CAUTION) };
                    painter.text(
                        toggle.rect.center(),
                        Align2::CENTER_CENTER,
                        word,
                        font,
                        if toggle.hovered() { theme::TEXT } else { color },
                    );
                    if toggle
                        .on_hover_text("A hidden map still moves the points, but its own copy is not drawn (H)")
                        .clicked()
                    {
                        hidden.toggle(scene, slot);
                    }
                }
            },
        );
    });
}

fn transform(ui: &mut Ui, affine: &mut Affine) {
    let (size, square) = (affine.dimension(), Square::of(affine));
    let numbers = |ui: &mut Ui, numbers: &mut [Number]| {
        ui.horizontal_wrapped(|ui| numbers.iter_mut().for_each(|number| _ = widgets::number(ui, number, 0.002)));
    };
    let mut wants_other_form = false;
    match &mut affine.linear {
        Linear::Matrix(entries) => {
            for (index, entries) in entries.chunks_mut(size).enumerate() {
                row(ui, if index == 0 { "Matrix" } else { "" }, "Its rows", |ui| {
                    numbers(ui, entries);
                    if index == 0 && square.is_some_and(|square| square.is_similarity()) {
                        wants_other_form =
                            ui.small_button("angle").on_hover_text("Write it as a scale and a turn").clicked();
                    }
                });
            }
        }
        Linear::Similarity { scale, rotate, reflect } => {
            row(ui, "Scale", "", |ui| {
                widgets::number(ui, scale, 0.002);
                ui.checkbox(reflect, "Reflect");
            });
            row(ui, "Turn", "In degrees, anticlockwise", |ui| {
                widgets::degrees(ui, rotate);
                wants_other_form = ui
                    .small_button("as matrix")
                    .on_hover_text("Write out the matrix, which can also stretch and shear")
                    .clicked();
            });
        }
    }
    row(ui, "Offset", "Where the origin goes", |ui| numbers(ui, &mut affine.offset));
    match (&affine.linear, square) {
        _ if !wants_other_form => {}
        (Linear::Matrix(_), Some(square)) => affine.linear = square.as_similarity(1e-12),
        _ => affine.linear = Linear::Matrix(affine.numbers()[..size * size].into()),
    }
}

fn weight(ui: &mut Ui, scene: &mut Scene, index: usize) {
    let (chances, total) =
        (scene.probabilities(), scene.maps.iter().filter_map(|map| Some(map.weight.as_ref()?.value())).sum::<f64>());
    let brief = |chance: f64| Number::parse(&widgets::brief(chance)).unwrap_or(chance.into());
    row(ui, "Weight", "How often it is chosen, beside the other maps", |ui| {
        let mut own = scene.maps[index].weight.clone().unwrap_or_else(|| brief(chances[index]));
        let is_changed = widgets::number(ui, &mut own, 0.002 * total.max(1.0));
        if is_changed && own.value() < 0.0 && ui.ctx().dragged_id().is_none() {
            widgets::complain(ui, "a weight cannot be below 0".into());
        } else if is_changed {
            // Once one weight is chosen, the others stay as they were shown.
            if scene.maps[index].weight.is_none() {
                scene.maps.iter_mut().zip(&chances).for_each(|(map, &chance)| map.weight = Some(brief(chance)));
            }
            scene.maps[index].weight = Some(if own.value() < 0.0 { 0.0.into() } else { own });
        }
        let mut by_area = scene.maps.iter().all(|map| map.weight.is_none());
        if ui
            .checkbox(&mut by_area, "All by area")
            .on_hover_text("Weigh each map by the area of its square, which spreads points evenly")
            .changed()
        {
            scene
                .maps
                .iter_mut()
                .zip(&chances)
                .for_each(|(map, &chance)| map.weight = (!by_area).then(|| brief(chance)));
        }
    });
}

fn color(ui: &mut Ui, scene: &mut Scene, slot: Slot) {
    let (coloring, index) = (scene.coloring, if let Slot::Map(index) = slot { Some(index) } else { None });
    let (own, position) = (index.map(|index| scene.map_color(index)), index.map(|index| scene.color_index(index)));
    let Some(map) = slot.of_mut(scene) else { return };
    match coloring {
        Coloring::Density => {}
        Coloring::Palette => row(ui, "Colour", "Its position on the palette", |ui| {
            let mut position = position.or(map.color_index).unwrap_or(0.0);
            if widgets::slider(ui, &mut position, 0.0..=1.0, 0.0..=1.0) {
                map.color_index = Some(position);
            }
        }),
        Coloring::Blend | Coloring::LastMap => row(ui, "Colour", "", |ui| {
            map.color = widgets::color(ui, own.or(map.color).unwrap_or(crate::scene::Color([1.0; 4]))).or(map.color);
            if map.color.is_some() && ui.small_button("from the palette").clicked() {
                map.color = None;
            }
        }),
    }
    if matches!(coloring, Coloring::Blend | Coloring::Palette) {
        row(ui, "Colour speed", "The share of the way that a point's colour moves to this map's", |ui| {
            widgets::slider(ui, &mut map.color_speed, 0.0..=1.0, -1.0..=2.0)
        });
    }
    row(ui, "Opacity", "", |ui| widgets::slider(ui, &mut map.opacity, 0.0..=1.0, 0.0..=1.0));
}

fn post(ui: &mut Ui, map: &mut Map, selection: &mut Selection) {
    heading(ui, "Post transform");
    ui.horizontal(|ui| {
        let mut has_post = map.post.is_some();
        if ui.checkbox(&mut has_post, "After the variations").changed() {
            map.post = has_post.then(|| Affine::identity(map.affine.dimension()));
            selection.post = has_post;
        }
        if has_post {
            ui.checkbox(&mut selection.post, "On canvas")
                .on_hover_text("Show and drag its square, in place of the first transform's");
        }
    });
    ui.push_id("post", |ui| map.post.iter_mut().for_each(|post| transform(ui, post)));
}

fn transitions(ui: &mut Ui, scene: &mut Scene, index: usize) {
    heading(ui, "Transitions");
    widgets::hint(
        ui,
        "After this map, each map's weight is multiplied by its factor. 0 keeps that map from following.",
    );
    let (count, own) = (scene.maps.len().min(crate::limits::MAPS_WITH_TRANSITIONS), &mut scene.maps[index].transitions);
    egui::Grid::new("transitions").min_col_width(18.0).spacing([4.0, 6.0]).show(ui, |ui| {
        for next in 0..count {
            let mut factor = own.get(next).copied().unwrap_or(1.0);
            ui.weak(format!("to {}", next + 1));
            if widgets::float(ui, &mut factor, 0.01, 0.0..=1e12) {
                own.resize(own.len().max(next + 1), 1.0);
                own[next] = factor;
                own.truncate(own.iter().rposition(|&factor| factor != 1.0).map_or(0, |last| last + 1));
            }
            if (next + 1) % if count < 10 { 3 } else { 2 } == 0 {
                ui.end_row();
            }
        }
    });
}

fn parts(ui: &mut Ui, scene: &mut Scene, index: usize) {
    heading(ui, "Graph");
    let (names, map): (Vec<(&str, usize)>, _) =
        (scene.parts.iter().map(String::as_str).zip(0..).collect(), &mut scene.maps[index]);
    row(ui, "Copies part", "", |ui| widgets::choice(ui, "from", &mut map.from, &names));
    row(ui, "Into part", "", |ui| widgets::choice(ui, "into", &mut map.into, &names));
}
