//! A map's variations with their parameters, and the search for another.

use egui::text::{LayoutJob, TextWrapping};
use egui::{FontId, Key, Response, ScrollArea, Sense, TextEdit, TextFormat, Ui, vec2};

use super::theme;
use super::widgets::{self, row};
use crate::limits;
use crate::scene::{Map, Term};
use crate::variation::{self, Stage, Variation};

const ANY: std::ops::RangeInclusive<f64> = -1e12..=1e12;

/// Names that start with the words come first, then names that hold them, then descriptions that do.
fn found(search: &str) -> Vec<(&'static Variation, Stage)> {
    let search = search.trim().to_lowercase();
    let rank = |own: &Variation| {
        [own.name.starts_with(&search), own.name.contains(&search), own.about.to_lowercase().contains(&search)]
            .iter()
            .position(|&is| is)
    };
    let mut all: Vec<_> = variation::all().iter().filter_map(|&own| Some((rank(own)?, own))).collect();
    all.sort_by_key(|(rank, _)| *rank);
    let moved = variation::find(&search).filter(|(own, stage)| own.stage != *stage);
    moved.into_iter().chain(all.into_iter().map(|(_, own)| (own, own.stage))).collect()
}

/// A name, and as much of its description as fits. A button would widen the panel instead.
fn entry(ui: &mut Ui, name: &str, about: &str, width: f32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 22.0), Sense::click());
    if response.hovered() {
        ui.painter().rect_filled(rect, 4.0, theme::RAISED);
    }
    let format = |size: f32, color| TextFormat {
        valign: egui::Align::Center,
        ..TextFormat::simple(FontId::proportional(size), color)
    };
    let mut text = LayoutJob { wrap: TextWrapping::truncate_at_width(width - 20.0), ..Default::default() };
    text.append(name, 0.0, format(13.5, theme::TEXT));
    text.append(about, 8.0, format(11.0, theme::FAINT));
    let text = ui.painter().layout_job(text);
    ui.painter().galley(rect.left_center() + vec2(6.0, -text.size().y / 2.0), text, theme::TEXT);
    response.on_hover_text(about)
}

pub fn show(ui: &mut Ui, map: &mut Map, search: &mut String) {
    let mut removed = None;
    for (index, term) in map.terms.iter_mut().flatten().enumerate() {
        ui.push_id(index, |ui| {
            ui.horizontal(|ui| {
                widgets::float(ui, &mut term.weight, 0.003, ANY);
                ui.label(term.name()).on_hover_text(term.variation.about);
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    removed = ui.small_button("remove").clicked().then_some(index).or(removed);
                });
            });
            for (value, (name, _)) in term.values.iter_mut().zip(term.variation.parameters) {
                ui.horizontal(|ui| {
                    ui.add_space(68.0);
                    row(ui, name, "", |ui| widgets::float(ui, value, 0.01, ANY));
                });
            }
        });
    }
    if let Some(index) = removed {
        map.terms_or_linear().remove(index);
        map.terms.take_if(|terms| terms.is_empty());
    }
    let field =
        ui.add(TextEdit::singleline(search).hint_text("Search for a variation to add").desired_width(f32::INFINITY));
    let (open, entered) =
        (field.id.with("open"), field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)));
    let mut is_open = field.has_focus() || ui.data(|data| data.get_temp(open)).unwrap_or(false);
    let (found, mut chosen) = (found(search), None);
    if is_open {
        let list =
            ScrollArea::vertical().id_salt("found").max_height(150.0).min_scrolled_height(150.0).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for &(own, stage) in &found {
                    if entry(ui, &own.name_at(stage), own.about, field.rect.width()).clicked() {
                        chosen = Some((own, stage));
                    }
                }
                if found.is_empty() {
                    widgets::hint(ui, "No variation has that in its name or description.");
                }
            });
        if field.gained_focus() || field.changed() {
            ui.scroll_to_rect(list.inner_rect, None);
        }
        is_open = field.has_focus() || ui.rect_contains_pointer(list.inner_rect.union(field.rect).expand(12.0));
    }
    let chosen = chosen.or(found.first().copied().filter(|_| entered && !search.is_empty()));
    if let Some(chosen) =
        chosen.filter(|_| map.terms.as_ref().is_none_or(|terms| terms.len() < limits::VARIATIONS_IN_MAP))
    {
        let terms = map.terms_or_linear();
        terms.push(Term::new(chosen, if chosen.1 == Stage::Sum { 0.25 } else { 1.0 }));
        terms.sort_by_key(|term| term.stage);
        (*search, is_open) = (String::new(), false);
    }
    ui.data_mut(|data| data.insert_temp(open, is_open));
}
