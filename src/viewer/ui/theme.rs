//! Colours and sizes. Everything is grey but the accent, so that only the picture has colour.

use egui::{Color32, CornerRadius, FontId, Stroke, TextStyle, Theme, vec2};

pub const BACKDROP: Color32 = Color32::from_rgb(27, 29, 33);
pub const RAISED: Color32 = Color32::from_rgb(44, 47, 54);
pub const SUNKEN: Color32 = Color32::from_rgb(17, 18, 21);
pub const LINE: Color32 = Color32::from_rgb(52, 55, 63);
pub const TEXT: Color32 = Color32::from_rgb(226, 229, 234);
pub const FAINT: Color32 = Color32::from_rgb(152, 158, 170);
pub const ACCENT: Color32 = Color32::from_rgb(110, 214, 140);
pub const CHOSEN: Color32 = Color32::from_rgb(38, 92, 62);
pub const CAUTION: Color32 = Color32::from_rgb(255, 196, 90);
pub const FAULT: Color32 = Color32::from_rgb(255, 128, 118);

pub fn apply(context: &egui::Context) {
    context.set_theme(Theme::Dark);
    context.style_mut_of(Theme::Dark, |style| {
        for (kind, size) in
            [(TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Small, 12.0), (TextStyle::Heading, 19.0)]
        {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        // Fading would keep a software adapter drawing, and delay what a click does.
        style.animation_time = 0.0;
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding, spacing.interact_size) =
            (vec2(6.0, 6.0), vec2(9.0, 3.0), vec2(44.0, 24.0));
        (spacing.slider_width, spacing.combo_width) = (118.0, 130.0);
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (BACKDROP, BACKDROP, SUNKEN);
        (visuals.window_stroke, visuals.window_corner_radius) = (Stroke::new(1.0, LINE), CornerRadius::same(8));
        (visuals.selection.bg_fill, visuals.selection.stroke) = (CHOSEN, Stroke::new(1.0, Color32::WHITE));
        (visuals.weak_text_color, visuals.slider_trailing_fill, visuals.text_cursor.blink) = (Some(FAINT), true, false);
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
        for (state, fill) in [
            (&mut widgets.noninteractive, BACKDROP),
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, Color32::from_rgb(62, 66, 76)),
            (&mut widgets.active, Color32::from_rgb(74, 79, 91)),
            (&mut widgets.open, RAISED),
        ] {
            (state.bg_fill, state.weak_bg_fill, state.corner_radius, state.expansion) =
                (fill, fill, CornerRadius::same(4), 0.0);
            state.fg_stroke.color = TEXT;
        }
    });
}

pub fn of_scene(color: crate::scene::Color) -> Color32 {
    let [red, green, blue, _] = color.to_bytes();
    Color32::from_rgb(red, green, blue)
}

/// A map's colour, made light enough to be seen on the canvas.
pub fn of_slot(scene: &crate::scene::Scene, slot: crate::viewer::edit::Slot) -> Color32 {
    let crate::viewer::edit::Slot::Map(index) = slot else { return TEXT };
    let own = if scene.coloring == crate::scene::Coloring::Palette {
        scene.palette.at(scene.color_index(index))
    } else {
        scene.map_color(index)
    };
    let [hue, saturation, value] = own.to_hsv();
    of_scene(crate::scene::Color::from_hsv([hue, saturation.min(0.7), value.max(0.9)]))
}
