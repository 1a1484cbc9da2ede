//! The keyboard on a chart. With the focus there, arrows move a crosshair and Enter clicks.

use eframe::egui::{EventFilter, Key, Modifiers, Pos2, Rect, Response, Stroke, StrokeKind, Ui, Vec2, vec2};

/// Keeps the arrows from moving the focus away. Gives their steps, with y downward; ten times as long with Shift.
pub fn arrows(response: &Response) -> Vec2 {
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    let filter = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
    response.ctx.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    let steps = [
        (Key::ArrowLeft, Vec2::LEFT),
        (Key::ArrowRight, Vec2::RIGHT),
        (Key::ArrowUp, Vec2::UP),
        (Key::ArrowDown, Vec2::DOWN),
    ];
    response.ctx.input_mut(|input| {
        let mut sum = Vec2::ZERO;
        for (modifiers, length) in [(Modifiers::SHIFT, 10.0), (Modifiers::NONE, 1.0)] {
            steps
                .iter()
                .for_each(|(key, step)| sum += *step * length * input.count_and_consume_key(modifiers, *key) as f32);
        }
        sum
    })
}

/// How the wheel, a pinch, or Z and Shift+Z ask to zoom.
pub fn zoom(response: &Response) -> f64 {
    let (is_hovered, has_focus) = (response.hovered(), response.has_focus());
    response.ctx.input_mut(|input| match () {
        _ if has_focus && input.consume_key(Modifiers::SHIFT, Key::Z) => 1.0 / 1.5,
        _ if has_focus && input.consume_key(Modifiers::NONE, Key::Z) => 1.5,
        _ if is_hovered => (input.zoom_delta() * (0.004 * input.smooth_scroll_delta().y).exp()).into(),
        _ => 1.0,
    })
}

/// Where the user points in a picture.
#[derive(Clone, Copy)]
pub struct Aim {
    pub at: Option<Pos2>,
    /// How far the crosshair was pushed beyond the picture's edge, which pans.
    pub beyond: Vec2,
    is_by_keys: bool,
}

impl Aim {
    pub fn of(response: &Response, picture: Rect) -> Self {
        let pointer = response.interact_pointer_pos().or(response.hover_pos());
        let is_by_keys = response.has_focus() && response.interact_pointer_pos().is_none();
        if !is_by_keys {
            return Self { at: pointer, beyond: Vec2::ZERO, is_by_keys };
        }
        let before = response.ctx.data(|data| data.get_temp(response.id)).unwrap_or(Vec2::splat(0.5));
        let moved = before + 0.01 * arrows(response);
        let share = moved.clamp(Vec2::ZERO, Vec2::splat(1.0));
        response.ctx.data_mut(|data| data.insert_temp(response.id, share));
        Self { at: Some(picture.lerp_inside(share)), beyond: (moved - share) * picture.size(), is_by_keys }
    }

    pub fn paint(&self, ui: &Ui, picture: Rect) {
        let Some(at) = self.at.filter(|_| self.is_by_keys) else { return };
        focus_ring(ui, picture);
        for stroke in [Stroke::new(3.5, ui.visuals().extreme_bg_color), Stroke::new(1.5, ui.visuals().text_color())] {
            for arm in [vec2(10.0, 0.0), vec2(0.0, 10.0)] {
                ui.painter().line_segment([at - arm, at + arm], stroke);
            }
        }
    }
}

pub fn focus_ring(ui: &Ui, rect: Rect) {
    ui.painter().rect_stroke(rect, 2, (2.0, ui.visuals().hyperlink_color), StrokeKind::Outside);
}
