//! What the studio looks like, in egui. It holds nothing that would be work to lose.

mod bars;
mod breed;
mod canvas;
mod chooser;
mod collage;
mod dialogs;
mod gallery;
mod input;
mod keys;
mod lessons;
mod look;
mod maps;
mod messages;
mod squares;
mod theme;
mod variations;
mod widgets;

use egui::{Frame, Margin, Panel, Rect, ScrollArea, Ui};

pub use input::hold_back;
pub use theme::BACKDROP;

use super::studio::Studio;
use super::work::{Thumbnails, Wake};
use crate::error::Error;

/// In points. A smaller window opens with the picture alone.
const ROOM_FOR_PANELS: egui::Vec2 = egui::vec2(700.0, 420.0);
const SIDE_WIDTH: f32 = 320.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Tab {
    #[default]
    Maps,
    Look,
    Gallery,
    Collage,
    Breed,
}

const TABS: [(&str, Tab); 5] = [
    ("Maps", Tab::Maps),
    ("Look", Tab::Look),
    ("Gallery", Tab::Gallery),
    ("Collage", Tab::Collage),
    ("Breed", Tab::Breed),
];

pub struct Interface {
    tab: Tab,
    /// Where the canvas was in the last frame.
    canvas: Rect,
    thumbnails: Thumbnails,
    lessons: lessons::Lessons,
    collage: collage::Collage,
    gallery: gallery::Gallery,
    dialogs: dialogs::Dialogs,
    search: String,
}

impl Interface {
    pub fn new(wake: &Wake) -> Self {
        Self {
            tab: Tab::Maps,
            canvas: Rect::NOTHING,
            thumbnails: Thumbnails::new(wake),
            lessons: Default::default(),
            collage: Default::default(),
            gallery: Default::default(),
            dialogs: Default::default(),
            search: String::new(),
        }
    }

    /// For a new device, which has none of the old one's textures.
    pub fn new_context(&mut self) -> egui::Context {
        self.thumbnails.forget();
        self.collage.forget_textures();
        let context = egui::Context::default();
        theme::apply(&context);
        context
    }

    pub fn show(&mut self, ui: &mut Ui, studio: &mut Studio) {
        let (context, room) = (ui.ctx().clone(), ui.available_size());
        studio.density = context.pixels_per_point().into();
        if studio.shows_panels.is_none() {
            studio.shows_panels = Some(room.x >= ROOM_FOR_PANELS.x && room.y >= ROOM_FOR_PANELS.y);
            studio.show_own_view();
        }
        let before = studio.document.scene.maps.clone();
        let use_of_canvas = |studio: &Studio| (studio.pointer.tool(), studio.showing, studio.jobs.is_playing());
        let used_before = use_of_canvas(studio);
        input::take(&context, studio, self.canvas);
        if self.collage.notice_reference(&context, studio) {
            self.tab = Tab::Collage;
        }
        let has_panels = studio.shows_panels == Some(true);
        if has_panels {
            let frame = |x: i8, y: i8| Frame::NONE.inner_margin(Margin::symmetric(x, y));
            Panel::top("tools").frame(frame(10, 7)).exact_size(40.0).show(ui, |ui| bars::tools(ui, studio));
            Panel::bottom("status").frame(frame(12, 4)).exact_size(28.0).show(ui, |ui| bars::status(ui, studio));
            Panel::left("side")
                .frame(frame(0, 0))
                .resizable(false)
                .exact_size(SIDE_WIDTH)
                .show(ui, |ui| self.side(ui, studio));
        }
        // The grid of candidates hides the canvas, so a command for the canvas brings it back.
        if self.tab == Tab::Breed && use_of_canvas(studio) != used_before {
            self.tab = Tab::Maps;
        }
        studio.shows_canvas = !has_panels || self.tab != Tab::Breed;
        egui::CentralPanel::no_frame().show(ui, |ui| {
            self.canvas = Rect::NOTHING;
            if studio.shows_canvas {
                self.canvas = canvas::show(ui, studio, &mut self.lessons, &self.collage);
            } else if breed::grid(ui, studio, &mut self.thumbnails) {
                self.tab = Tab::Maps;
            }
            messages::show(ui, studio);
        });
        self.dialogs.show(&context, studio);

        if let Some(complaint) = widgets::take_complaint(&context) {
            studio.tell(Err(Error::input(complaint)));
        }
        studio.to_copy.take().into_iter().for_each(|text| context.copy_text(text));
        if before != studio.document.scene.maps && studio.document.has_unsaved_work() {
            studio.navigation.stay();
        }
        let is_resting = !context.input(|input| input.pointer.any_down()) && studio.jobs.fit_progress().is_none();
        if is_resting && !context.egui_wants_keyboard_input() {
            studio.settle();
        }
        studio.refresh_figures(is_resting);
        if studio.navigation.is_gliding() {
            context.request_repaint();
        }
    }

    fn side(&mut self, ui: &mut Ui, studio: &mut Studio) {
        widgets::tabs(ui, &mut self.tab, &TABS);
        ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| {
            Frame::NONE.inner_margin(Margin::symmetric(14, 6)).show(ui, |ui| {
                ui.set_width(SIDE_WIDTH - 28.0);
                match self.tab {
                    Tab::Maps => maps::show(ui, studio, &mut self.search),
                    Tab::Look => look::show(ui, studio),
                    Tab::Gallery => self.gallery.show(ui, studio, &mut self.thumbnails),
                    Tab::Collage => self.collage.show(ui, studio),
                    Tab::Breed => breed::controls(ui, studio),
                }
            });
        });
    }
}
