//! The scene's own equation, the functional and the iteration, over the pictures.

use eframe::egui::{Align, Label, Layout, RichText, ScrollArea, Ui, vec2};

use crate::app::state::State;
use crate::app::widgets::em;
use crate::app::widgets::prose::Prose;
use backdrift_report::mathematics::{Highlight, lines};

pub fn show(ui: &mut Ui, state: &State) {
    let (screen, size) = (&state.screen, em(ui));
    let [red, green, blue, _] = screen.style().series(1);
    let highlight = screen.pointed_setting.now().map(|key| Highlight { key, color: [red, green, blue] });
    let run = state.solve.solver.recording.as_ref().and_then(|recording| recording.run.as_deref());
    let relaxed = run.map(|run| &run.recovery.relaxed);
    let has_names = ui.available_width() > 40.0 * size;
    let most = 0.42 * screen.size[1];
    ScrollArea::vertical().max_height(most).min_scrolled_height(most).auto_shrink([false, true]).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.15 * size;
        for line in lines(&state.scene.subject.scenario, relaxed, highlight) {
            ui.horizontal_top(|ui| {
                if has_names {
                    let name = vec2(4.8, 1.35) * size;
                    ui.allocate_ui_with_layout(name, Layout::left_to_right(Align::Center), |ui| {
                        ui.set_min_size(name);
                        ui.add(Label::new(RichText::new(line.name).weak()).extend());
                    });
                }
                Prose::new(&line.markdown, size).show(ui, &screen.textures);
            });
        }
    });
}
