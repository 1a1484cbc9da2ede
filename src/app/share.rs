//! Copy link: the scene or the lesson's step as a web address.

use eframe::egui::Context;

use super::App;
use super::command::Workspace;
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
            let place = lessons.place.ok_or_else(|| Error::input("no lesson is open; choose one first"))?;
            let fragment = link::of_lesson(&lessons.lessons[place.lesson], place.step)?;
            return Ok((fragment, "Copied a link to this step.".to_owned()));
        }
        let scenario = scene.scenario();
        let files = files_read(&Scenario { backdrop: None, ..scenario.clone() });
        let names: Vec<String> = files.iter().map(|file| disk::name_of(file)).collect();
        let mut remark = "Copied a link to this scene.".to_owned();
        remark.extend((!names.is_empty()).then(|| format!(" It holds all of {}.", listed(&names, "and"))));
        remark.extend(scenario.backdrop.is_some().then_some(" The backdrop is left out."));
        Ok((link::of_scene(scenario)?, remark))
    }

    pub(super) fn copy_link(&mut self, context: &Context) {
        match self.link() {
            Ok((fragment, remark)) if self.hand_out(&fragment, context) => self.state.scene.inform(remark),
            Ok(_) => {}
            Err(error) => self.dialogs.push(Dialog::Complaint("No link was made", error)),
        }
    }

    #[cfg(target_arch = "wasm32")]
    fn hand_out(&mut self, fragment: &str, _: &Context) -> bool {
        super::browser::share_link(fragment);
        true
    }

    /// Returns whether the site's address was known. If not, it is asked for.
    #[cfg(not(target_arch = "wasm32"))]
    fn hand_out(&mut self, fragment: &str, context: &Context) -> bool {
        let site = &self.state.screen.preferences.site;
        match site.is_empty() {
            true => self.dialogs.push(Dialog::Site(super::dialogs::site::SiteDialog::new(site))),
            false => context.copy_text(format!("{site}#{fragment}")),
        }
        !site.is_empty()
    }
}
