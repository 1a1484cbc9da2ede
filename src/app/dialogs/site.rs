//! Asking where Backdrift's web page is hosted, for the links that the desktop makes.

use eframe::egui::{Context, Key, TextEdit};

use super::{buttons, modal};
use crate::app::command::Command;
use crate::app::request::ScreenChange;
use crate::app::state::State;
use crate::app::widgets::hint;

pub struct SiteDialog {
    text: String,
    is_refused: bool,
    is_new: bool,
    /// It makes the link, once the address is known.
    then: Command,
}

/// `typed` without the `#…` of a link that was pasted whole.
fn address(typed: &str) -> Option<&str> {
    let site = typed.trim().split('#').next()?;
    let rest = site.strip_prefix("https://").or_else(|| site.strip_prefix("http://"))?;
    (!rest.is_empty() && !rest.contains(char::is_whitespace)).then_some(site)
}

impl SiteDialog {
    pub fn new(site: &str, then: Command) -> Self {
        Self { text: site.to_owned(), is_refused: false, is_new: true, then }
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, state: &State) -> bool {
        let (clicked, is_dismissed) = modal(context, "Where do links lead?", 38.0, |ui| {
            let field = ui.add(TextEdit::singleline(&mut self.text).desired_width(f32::INFINITY));
            let field = field.accessible_name("Address");
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if std::mem::take(&mut self.is_new) || is_entered {
                field.request_focus();
            }
            hint(ui, "The address of Backdrift's web page. The manual's page “In a browser” says how to host it.");
            if self.is_refused {
                ui.colored_label(
                    ui.visuals().error_fg_color,
                    "An address starts with https:// or http://, and has no spaces.",
                );
            }
            buttons(ui, &["Copy link", "Cancel"]).or(is_entered.then_some("Copy link"))
        });
        match (clicked, address(&self.text)) {
            (Some("Copy link"), Some(site)) => {
                state.emit(ScreenChange::LinkSite(site.to_owned()));
                state.emit(self.then);
                false
            }
            (Some("Copy link"), None) => {
                self.is_refused = true;
                true
            }
            _ => clicked.is_none() && !is_dismissed,
        }
    }
}
