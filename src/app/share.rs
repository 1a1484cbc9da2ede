//! Copy link: the scene or the lesson's step as a web address.

use eframe::egui::Context;

use super::App;
use super::command::{Command, Workspace};
use super::dialogs::Dialog;
use backdrift_core::base::text::listed;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::Scenario;
use backdrift_io::access::files_read;
use backdrift_io::{disk, link};

impl App {
    /// The address after `#`, and what the user should know of it.
    fn link(&self) -> Result<(String, String)> {
        let (scene, lessons) = (&self.state.scene, &self.workspaces.lessons);
        if scene.workspace == Workspace::Lessons {
            let open = lessons.open.as_ref().ok_or_else(|| Error::input("no lesson is open; choose one first"))?;
            let fragment = link::of_lesson(&open.lesson, open.stop.step)?;
            return Ok((fragment, "Copied a link to this step.".to_owned()));
        }
        // The Horizon solves the scene with changes, and the link must give the answer that is on show.
        let scenario = &Scenario { window: self.presentation(), ..scene.subject.scenario.clone() };
        let files = files_read(&Scenario { backdrop: None, ..scenario.clone() });
        let names: Vec<String> = files.iter().map(|file| disk::name_of(file)).collect();
        let mut remark = "Copied a link to this scene.".to_owned();
        remark.extend((!names.is_empty()).then(|| format!(" It holds all of {}.", listed(&names, "and"))));
        remark.extend(scenario.backdrop.is_some().then_some(" The backdrop is left out."));
        Ok((link::of_scene(scenario)?, remark))
    }

    pub(super) fn copy_link(&mut self, context: &Context) {
        self.state.scene.follow_document();
        match self.link() {
            Ok((fragment, remark)) => self.share(&fragment, remark, Command::CopyLink, context),
            Err(error) => self.dialogs.push(Dialog::Complaint("No link was made", error)),
        }
    }

    #[cfg(target_arch = "wasm32")]
    pub(super) fn share(&mut self, fragment: &str, remark: String, _: Command, _: &Context) {
        super::browser::share_link(fragment);
        self.state.scene.inform(remark);
    }

    /// If the site's address is not known yet it is asked for, and `again` then makes the link once more.
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) fn share(&mut self, fragment: &str, remark: String, again: Command, context: &Context) {
        let site = &self.state.screen.preferences.site;
        if site.is_empty() {
            return self.dialogs.push(Dialog::Site(super::dialogs::site::SiteDialog::new(site, again)));
        }
        context.copy_text(format!("{site}#{fragment}"));
        self.state.scene.inform(remark);
    }
}
