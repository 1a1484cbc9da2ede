//! Sharing the room between cards. Where it is too small for all, tabs show one at a time.

use eframe::egui::{Label, Rect, Ui, UiBuilder, Vec2, pos2};

use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, chart, em, row};
use crate::figure::page::Page;
use crate::figure::views::Look;
use crate::figure::{Chart, Style};

const GAP: f32 = 6.0;

/// Left, top, right and bottom, as shares of the room.
pub type Share = [f32; 4];

#[derive(Default)]
pub struct Tiles {
    maximised: Option<usize>,
    /// The tab on show while the room is small.
    tab: usize,
}

/// A card's place, and its switch for taking the whole room.
pub struct Tile<'a> {
    pub rect: Rect,
    index: usize,
    maximised: Option<&'a mut Option<usize>>,
}

impl Tiles {
    /// Calls `show` for each tile that is visible.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        style: &Style,
        tiles: &[(&str, Share)],
        mut show: impl FnMut(&mut Ui, usize, Tile),
    ) {
        let room = ui.available_size() / em(ui);
        let is_small = tiles.len() > 1
            && tiles
                .iter()
                .any(|(_, [left, top, right, bottom])| room.x * (right - left) < 19.0 || room.y * (bottom - top) < 8.0);
        self.tab = self.tab.min(tiles.len().saturating_sub(1));
        if is_small {
            ui.horizontal_wrapped(|ui| {
                tiles
                    .iter()
                    .enumerate()
                    .for_each(|(index, (name, _))| _ = ui.selectable_value(&mut self.tab, index, *name))
            });
        }
        let whole = ui.available_rect_before_wrap().expand(0.5 * GAP);
        let only = if is_small { Some(self.tab) } else { self.maximised.filter(|index| *index < tiles.len()) };
        for (index, (_, share)) in tiles.iter().enumerate().filter(|(index, _)| only.is_none_or(|only| only == *index))
        {
            let [left, top, right, bottom] = if only.is_some() { [0.0, 0.0, 1.0, 1.0] } else { *share };
            let outer = Rect::from_min_max(whole.lerp_inside([left, top]), whole.lerp_inside([right, bottom]))
                .shrink(0.5 * GAP);
            ui.painter().rect_filled(outer, 6, theme::color(style.paper));
            let rect = Rect::from_min_size(
                outer.min + Vec2::new(8.0, 5.0),
                (outer.size() - Vec2::new(16.0, 10.0)).max(Vec2::splat(30.0)),
            );
            let mut child = ui.new_child(UiBuilder::new().max_rect(rect).id_salt(("tile", index)));
            child.shrink_clip_rect(outer);
            show(
                &mut child,
                index,
                Tile { rect, index, maximised: (!is_small && tiles.len() > 1).then_some(&mut self.maximised) },
            );
        }
    }
}

impl Tile<'_> {
    pub fn maximise_button(&mut self, ui: &mut Ui, name: &str) {
        let Some(maximised) = &mut self.maximised else { return };
        let (icon, verb, next) = if maximised.is_some() {
            (Icon::Restore, "Restore", None)
        } else {
            (Icon::Maximise, "Maximise", Some(self.index))
        };
        if icon.button(ui, &format!("{verb} {name}"), Some(false)).clicked() {
            **maximised = next;
        }
    }

    /// What is left under the widgets that have been added.
    pub fn rest(&self, ui: &Ui) -> Rect {
        Rect::from_min_max(pos2(self.rect.min.x, ui.cursor().min.y.min(self.rect.max.y - 20.0)), self.rect.max)
    }

    /// The title and buttons of a card that shows one chart, which is returned.
    pub fn head(&mut self, ui: &mut Ui, state: &mut State, chart: impl Fn(&Look) -> Chart) -> Chart {
        let shown = chart(&state.screen.look());
        let page = |_: &State| Page { charts: vec![chart(&Look::EXPORT)], ..Page::default() };
        row(
            ui,
            self,
            |ui, _| _ = ui.add(Label::new(bold(ui, shown.title())).truncate()),
            |ui, tile| {
                tile.maximise_button(ui, shown.title());
                chart::export_menu(ui, state, shown.title(), page, |_| None);
            },
        );
        shown
    }
}
