//! A workspace's panes: arranged for its room, until the user resizes, moves or maximises one.

use eframe::egui::{Id, Key, Modifiers, Rect, Sense, Stroke, Style, Ui, UiBuilder, Vec2, Visuals, WidgetText, vec2};
use egui_tiles::{Behavior, EditAction, ResizeState, TabState, TileId, Tree, UiResponse};

use super::arrange::{Need, arrange};
use super::card::Card;
use super::tree::{self, GAP};
use crate::app::layout::{Arrangement, Layout};
use crate::app::request::ScreenChange;
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::em;

#[derive(Default)]
pub struct Tiles {
    /// The last automatic arrangement, with what it was chosen for.
    automatic: Option<(Vec<Need>, [f32; 2], Arrangement)>,
    tree: Option<(Arrangement, Tree<usize>)>,
    /// The tree has been changed, and that is not yet in the preferences.
    is_changed: bool,
    /// Presenter mode shows its panes two at a time.
    is_paired: bool,
}

struct Deck<'a> {
    id: Id,
    titles: &'a [&'a str],
    state: &'a State,
    show: &'a mut dyn FnMut(&mut Ui, usize, Card),
    maximised: Option<usize>,
    was_dropped: bool,
    /// The pane that has the keyboard's focus in it.
    focused: Option<usize>,
}

impl Deck<'_> {
    fn card(&mut self, ui: &mut Ui, outer: Rect, index: usize) {
        ui.painter().rect_filled(outer, 6, theme::color(self.state.screen.style().paper));
        let rect =
            Rect::from_min_size(outer.min + vec2(7.0, 2.0), (outer.size() - vec2(11.0, 5.0)).max(Vec2::splat(30.0)));
        // Its widgets keep their identity, and the focus, wherever the pane is moved.
        let mut child = ui.new_child(UiBuilder::new().max_rect(rect).scope_id(self.id.with(index)));
        child.shrink_clip_rect(outer);
        (child.spacing_mut().interact_size.y, child.spacing_mut().button_padding.y) = (1.4 * em(ui), 1.0);
        let focus = ui.memory(|memory| memory.focused()).and_then(|id| ui.ctx().read_response(id));
        self.focused = focus.filter(|focus| outer.contains(focus.rect.center())).map(|_| index).or(self.focused);
        let maximised = (self.titles.len() > 1).then_some(&mut self.maximised);
        (self.show)(&mut child, index, Card { rect, index, maximised });
    }
}

impl Behavior<usize> for Deck<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, index: &mut usize) -> UiResponse {
        let outer = ui.max_rect();
        let grip =
            ui.interact(outer.with_max_y(outer.min.y + 2.0 * em(ui)), self.id.with(("grip", *index)), Sense::DRAG);
        self.card(ui, outer, *index);
        let is_pulled = grip.dragged() && ui.input(|input| input.pointer.is_decidedly_dragging());
        if is_pulled { UiResponse::DragStarted } else { UiResponse::None }
    }

    fn tab_title_for_pane(&mut self, index: &usize) -> WidgetText {
        self.titles[*index].into()
    }

    fn tab_title_for_tile(&mut self, tiles: &egui_tiles::Tiles<usize>, id: TileId) -> WidgetText {
        tree::panes(tiles, id).iter().map(|(_, index)| self.titles[*index]).collect::<Vec<_>>().join(" + ").into()
    }

    fn tab_bar_height(&self, style: &Style) -> f32 {
        style.spacing.interact_size.y + 2.0
    }

    fn tab_bar_color(&self, _: &Visuals) -> eframe::egui::Color32 {
        theme::backdrop(&self.state.screen.style())
    }

    fn tab_outline_stroke(&self, _: &Visuals, _: &egui_tiles::Tiles<usize>, _: TileId, _: &TabState) -> Stroke {
        Stroke::NONE
    }

    fn tab_bar_hline_stroke(&self, _: &Visuals) -> Stroke {
        Stroke::NONE
    }

    fn tab_text_color(
        &self,
        visuals: &Visuals,
        _: &egui_tiles::Tiles<usize>,
        _: TileId,
        tab: &TabState,
    ) -> eframe::egui::Color32 {
        if tab.active { visuals.hyperlink_color } else { visuals.weak_text_color() }
    }

    fn gap_width(&self, _: &Style) -> f32 {
        GAP
    }

    fn resize_stroke(&self, _: &Style, _: ResizeState) -> Stroke {
        Stroke::NONE
    }

    fn is_container_resizable(&self, _: &egui_tiles::Tiles<usize>, _: TileId) -> bool {
        false
    }

    fn on_edit(&mut self, action: EditAction) {
        self.was_dropped |= action == EditAction::TileDropped;
    }
}

/// Ctrl+Shift and an arrow swap the pane that has the focus with its neighbour. Returns whether they did.
fn swap_by_keys(ui: &Ui, tree: &mut Tree<usize>, focused: usize) -> bool {
    let is_pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::COMMAND | Modifiers::SHIFT, key));
    let step = isize::from(is_pressed(Key::ArrowRight)) - isize::from(is_pressed(Key::ArrowLeft));
    let order = tree.root.map(|root| tree::panes(&tree.tiles, root)).unwrap_or_default();
    let Some(from) = order.iter().position(|(_, index)| *index == focused).filter(|_| step != 0) else { return false };
    let Some(&(other_id, other)) = from.checked_add_signed(step).and_then(|to| order.get(to)) else { return false };
    tree.tiles.insert(order[from].0, egui_tiles::Tile::Pane(other));
    tree.tiles.insert(other_id, egui_tiles::Tile::Pane(focused));
    tree.make_active(|id, _| id == other_id)
}

impl Tiles {
    pub fn presented_in_pairs() -> Self {
        Self { is_paired: true, ..Self::default() }
    }

    /// Shows the one or two panes of the slide, side by side or one over the other.
    fn present(&self, ui: &mut Ui, deck: &mut Deck, titles: &[&str]) {
        let (slides, whole) = (&deck.state.screen.slides, ui.available_rect_before_wrap());
        let per_slide = 1 + usize::from(self.is_paired);
        let names: Vec<String> = titles.chunks(per_slide).map(|titles| titles.join(" + ")).collect();
        let panes_of = |slide: usize| (per_slide * slide..titles.len()).take(per_slide);
        let shown: Vec<usize> = slides.shown(names.len()).into_iter().flat_map(panes_of).collect();
        deck.state.emit(ScreenChange::ListSlides(names));
        let (left, right) = match whole.width() > whole.height() {
            true => whole.split_left_right_at_fraction(0.5),
            false => whole.split_top_bottom_at_fraction(0.5),
        };
        let places = if shown.len() == 1 { vec![whole] } else { vec![left, right] };
        places.into_iter().zip(shown).for_each(|(place, index)| deck.card(ui, place, index));
    }

    fn automatic(&mut self, needs: Vec<Need>, room: [f32; 2]) -> Arrangement {
        self.automatic.take_if(|(known, known_room, _)| *known != needs || *known_room != room);
        self.automatic.get_or_insert_with(|| (needs.clone(), room, arrange(&needs, room))).2.clone()
    }

    /// Brings a pane to the top of its tabs.
    pub fn reveal(&mut self, index: usize) {
        self.tree
            .iter_mut()
            .for_each(|(_, tree)| _ = tree.make_active(|_, tile| *tile == egui_tiles::Tile::Pane(index)));
    }

    /// Calls `show` for each pane that is visible. What the user changes is kept under `name`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: &State,
        name: &str,
        panes: &[(&str, Need)],
        mut show: impl FnMut(&mut Ui, usize, Card),
    ) {
        let (titles, needs): (Vec<&str>, Vec<Need>) = panes.iter().copied().unzip();
        let (id, whole) = (Id::unique(("panes", name)), ui.available_rect_before_wrap());
        if state.screen.presenting {
            let show = &mut show;
            let mut deck = Deck { id, titles: &[], state, show, maximised: None, was_dropped: false, focused: None };
            return self.present(ui, &mut deck, &titles);
        }
        let room: [f32; 2] = (whole.size() / em(ui)).into();
        let kept: Layout = state.screen.preferences.layouts.get(name).cloned().unwrap_or_default();
        let mut layout = kept.clone();
        let wanted = layout.suiting(panes.len(), room).cloned().unwrap_or_else(|| self.automatic(needs, room));
        let maximised = layout.maximised.filter(|index| *index < panes.len());
        let mut deck =
            Deck { id, titles: &titles, state, show: &mut show, maximised, was_dropped: false, focused: None };
        if let Some(index) = maximised {
            deck.card(ui, whole, index);
        } else {
            let old = self.tree.take_if(|(built, _)| *built != wanted);
            let (built, tree) = self.tree.get_or_insert_with(|| (wanted.clone(), tree::build(id, &wanted)));
            // A tab that was chosen stays on top while the window is resized.
            for (_, old) in old.iter().filter(|(_, old)| !old.inactive_tiles().is_empty()) {
                let shown = old.active_tiles().into_iter().filter_map(|id| old.tiles.get_pane(&id));
                shown.for_each(|index| _ = tree.make_active(|_, tile| *tile == egui_tiles::Tile::Pane(*index)));
            }
            tree.ui(&mut deck, ui);
            let was_swapped = deck.focused.is_some_and(|focused| swap_by_keys(ui, tree, focused));
            self.is_changed |= tree::splitters(ui, tree, &titles) || deck.was_dropped || was_swapped;
            if self.is_changed && ui.ctx().dragged_id().is_none() {
                *built = tree.root.and_then(|root| tree::read(&tree.tiles, root)).unwrap_or(wanted);
                (layout.arrangement, layout.room, self.is_changed) = (Some(built.clone()), room, false);
                ui.ctx().request_repaint();
            }
        }
        layout.maximised = deck.maximised;
        if layout != kept {
            state.emit(ScreenChange::Arrange { name: name.to_owned(), layout });
        }
    }
}
