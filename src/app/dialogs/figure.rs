//! A look at a figure before it is written, with the choices that a journal asks for.

use std::sync::Arc;

use eframe::egui::{Color32, Context, Key, Pos2, Rect, Role, ScrollArea, Sense, Ui, Vec2, WidgetInfo, pos2};

use super::{buttons, modal};
use crate::app::export::{Content, Export};
use crate::app::request::{Request, ScreenChange};
use crate::app::state::State;
use crate::app::widgets::field::{self, Field};
use crate::app::widgets::{em, hint};
use crate::worker::{Latest, Outbox};
use backdrift_core::base::text::{digits, sentence};
use backdrift_core::base::{Error, Result};
use backdrift_figure::canvas::Picture;
use backdrift_figure::page::{self, Page};
use backdrift_figure::{Sheet, Spot};

const SAVE: &str = "Save…";
/// The preview is at most so many pixels wide, which every graphics card takes.
const WIDEST: f32 = 2000.0;

pub struct FigureDialog {
    export: Export,
    sheet: Sheet,
    /// The page, whose charts may have to be computed first.
    page: Latest<(), Page>,
    /// With its size in units of the canvas.
    preview: Latest<Sheet, (Arc<Picture>, Spot)>,
    /// Save was clicked, and waits for what is being typed.
    is_accepted: bool,
}

fn draw(page: Page, _: &Outbox<()>) -> Result<(Arc<Picture>, Spot)> {
    page.picture(|[width, height]| (WIDEST / width.max(height)).min(2.0)).map(|(picture, size)| (picture.into(), size))
}

impl FigureDialog {
    pub fn new(export: Export, sheet: Sheet) -> Self {
        let sheet = if sheet.check().is_ok() { sheet } else { Sheet::default() };
        Self { export, sheet, page: Latest::default(), preview: Latest::default(), is_accepted: false }
    }

    fn page(&self) -> Option<Page> {
        Some(Page { sheet: self.sheet, ..self.page.result.clone()?.ok()? })
    }

    fn number(&mut self, ui: &mut Ui, name: &str, value: Option<f64>, set: impl FnOnce(&mut Sheet, Option<f64>)) {
        let (field, mut sheet) = (Field { placeholder: "auto", ..Field::new(name, 3.6 * em(ui)) }, self.sheet);
        ui.label(name);
        let accept = |number| {
            set(&mut sheet, number);
            sheet.check().map(|()| sheet)
        };
        self.sheet = field.number(ui, value, accept).unwrap_or(self.sheet);
        ui.add_space(em(ui));
    }

    fn choices(&mut self, ui: &mut Ui) {
        let (Sheet { width, font_size, across, .. }, name) = (self.sheet, self.export.name.clone());
        let shown = |value: Option<f32>| value.and_then(|value| value.to_string().parse().ok());
        ui.horizontal_wrapped(|ui| {
            let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
            for (format, _) in page::FORMATS {
                if ui.selectable_label(format == extension, format.to_uppercase()).clicked() {
                    self.export.name = format!("{stem}.{format}");
                }
            }
            ui.add_space(em(ui));
            self.number(ui, "Width, mm", shown(width), |sheet, width| sheet.width = width.map(|own| own as f32));
            self.number(ui, "Font size, pt", shown(font_size), |sheet, size| {
                sheet.font_size = size.map(|own| own as f32)
            });
            self.number(ui, "Views in a row", across.map(|count| count as f64), |sheet, count| {
                sheet.across = count.map(|own| own.round() as usize)
            });
            ui.checkbox(&mut self.sheet.has_letters, "Panel letters");
            ui.checkbox(&mut self.sheet.is_untitled, "No title or caption");
        });
    }

    /// One that is for print is shown at its printed size, as far as a screen knows its own.
    fn picture(&self, ui: &mut Ui, state: &State) {
        /// In the points of a screen, at 96 to the inch.
        const MILLIMETRE: f32 = 96.0 / 25.4;
        let failure = self.page.result.as_ref().and_then(|page| page.as_ref().err());
        let (picture, size) = match (failure, &self.preview.result) {
            (Some(error), _) | (_, Some(Err(error))) => return complain(ui, error),
            (None, None) => return hint(ui, "Drawing…"),
            (None, Some(Ok(preview))) => preview,
        };
        let millimetres = Vec2::from(*size) * self.sheet.millimetres_per_unit();
        let scale = (ui.available_width() / (MILLIMETRE * millimetres.x)).min(1.0);
        let [width, height] = [millimetres.x, millimetres.y].map(|side| digits(side.into(), 3));
        hint(ui, format!("{width} × {height} mm, shown at {:.0} %", 100.0 * scale));
        let (rect, response) = ui.allocate_exact_size(scale * MILLIMETRE * millimetres, Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Preview of the figure"));
        let texture = state.screen.textures.of(picture.clone(), ui.ctx());
        ui.painter().image(texture, rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
        for doubt in self.page().iter().flat_map(Page::unprinted_doubts) {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("⚠ Not in the figure, so put it into your caption: {doubt}"),
            );
        }
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &State) -> bool {
        self.page.follow(
            &(),
            &state.wake,
            || self.export.content.clone(),
            |content, outbox| Ok(content.page(&outbox.cancel)?.0),
        );
        let page = self.page();
        page.iter().for_each(|page| self.preview.follow(&self.sheet, &state.wake, || page.clone(), draw));
        self.is_accepted &= !field::has_refused(context);
        if self.is_accepted && !field::finish_typing(context) {
            state.emit(ScreenChange::Sheet(self.sheet));
            // What has been computed for the preview need not be computed again.
            let drawn =
                page.zip(self.export.content.scenario().cloned()).map(|figure| Content::Figure(Box::new(figure)));
            let content = drawn.unwrap_or_else(|| self.export.content.clone());
            state.emit(Request::Write(Export { content: content.on(self.sheet), name: self.export.name.clone() }));
            return false;
        }
        let is_entered = !field::is_being_edited(context)
            && context.memory(|memory| memory.focused().is_none())
            && context.input(|input| input.key_pressed(Key::Enter));
        let (clicked, is_dismissed) = modal(context, "Export a figure", 64.0, |ui| {
            self.choices(ui);
            let height = context.content_rect().height() - 90.0 - 12.0 * em(ui);
            let area = ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false);
            area.show(ui, |ui| self.picture(ui, state));
            buttons(ui, &[SAVE, "Cancel"])
        });
        if clicked == Some(SAVE) || is_entered {
            self.is_accepted = true;
            context.request_repaint();
        }
        clicked != Some("Cancel") && !is_dismissed
    }
}

fn complain(ui: &mut Ui, error: &Error) {
    ui.colored_label(ui.visuals().error_fg_color, format!("{}.", sentence(error.message())));
}
