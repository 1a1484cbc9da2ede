//! What can be written to a file from the window.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::worker::{Outbox, Task};
use backdrift_core::base::text::listed;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Run;
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, Scenario};
use backdrift_core::transport::Field;
use backdrift_figure::animation::Animation;
use backdrift_figure::page::{self, Page};
use backdrift_figure::{Look, Sheet, report};
use backdrift_io::homework::Handout;
use backdrift_io::tables::{self, Table};
use backdrift_io::{disk, fields, geojson, preset};

/// The exports that are being written, each of which ends with a notice. A second one must not cancel the first.
pub type Writing = Vec<Option<Task<String>>>;

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    /// With the scene that it shows.
    Figure(Box<(Page, Scenario)>),
    Field(Field),
    Table(Table),
    Animation(Box<Animation>),
    Lesson(String),
    /// The teacher's scene, of which a student's copy is written.
    Handout(Box<Experiment>),
    /// Plain text for people.
    Text(String),
    Report(Arc<Run>),
    GeoJson(Arc<Run>),
    /// Views of a run, which are drawn when it is written.
    Overview(Arc<Run>, Vec<View>, Box<Look>, Sheet),
}

#[derive(Serialize, Deserialize)]
pub struct Export {
    pub content: Content,
    /// The file name to offer. Its extension may be changed to another of the content's.
    pub name: String,
}

/// A name as a part of a file name.
pub fn slug(name: &str) -> String {
    let words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).take(8).collect();
    if words.is_empty() { "scene".to_owned() } else { words.join("-").to_lowercase() }
}

impl Content {
    /// Gives the scene that it shows, if it is a figure.
    pub fn scenario(&self) -> Option<&Scenario> {
        match self {
            Self::Figure(figure) => Some(&figure.1),
            Self::Overview(run, ..) => Some(&run.experiment.scenario),
            _ => None,
        }
    }

    /// Gives a figure's page, with the scene that it shows.
    pub fn page(&self, cancel: &Cancel) -> Result<(Page, &Scenario)> {
        match self {
            Self::Figure(figure) => Ok((figure.0.clone(), &figure.1)),
            Self::Overview(run, views, look, sheet) => {
                Ok((Page { sheet: *sheet, ..Page::of_run(views, run, look, cancel)? }, &run.experiment.scenario))
            }
            _ => Err(Error::failure("this is no figure")),
        }
    }

    /// Gives a figure as it is to be laid on paper.
    pub fn on(mut self, chosen: Sheet) -> Self {
        match &mut self {
            Self::Figure(figure) => figure.0.sheet = chosen,
            Self::Overview(.., sheet) => *sheet = chosen,
            _ => {}
        }
        self
    }
}

impl Export {
    pub fn new(content: Content, scenario: &Scenario, what: &str, extension: &str) -> Self {
        Self { content, name: format!("{}-{}.{extension}", slug(&scenario.name), slug(what)) }
    }

    pub fn figure(page: Page, scenario: &Scenario, what: &str, extension: &str) -> Self {
        let page = Page { heading: scenario.name.clone(), ..page };
        Self::new(Content::Figure(Box::new((page, scenario.clone()))), scenario, what, extension)
    }

    /// `look` gives the moment of a series.
    pub fn overview(run: &Arc<Run>, views: Vec<View>, Look { time, well, .. }: Look) -> Self {
        let content =
            Content::Overview(run.clone(), views, Box::new(Look { time, well, ..Look::EXPORT }), Sheet::default());
        Self::new(content, &run.experiment.scenario, "result", "png")
    }

    pub fn report(run: &Arc<Run>) -> Self {
        Self::new(Content::Report(run.clone()), &run.experiment.scenario, "report", "html")
    }

    /// Even the scene's name may give the answer away, so the file does not take it.
    pub fn handout(experiment: &Experiment) -> Self {
        Self { content: Content::Handout(Box::new(experiment.clone())), name: "homework.toml".to_owned() }
    }

    pub fn extensions(&self) -> Vec<&'static str> {
        match self.content {
            Content::Figure(_) | Content::Overview(..) => page::FORMATS.map(|(extension, _)| extension).into(),
            Content::Field(_) => fields::FORMATS.map(|(extension, _)| extension).into(),
            Content::Table(_) => tables::FORMATS.map(|(extension, _)| extension).into(),
            Content::Animation(_) => vec!["gif"],
            Content::Report(_) => report::FORMATS.map(|(extension, _)| extension).into(),
            Content::GeoJson(_) => vec![geojson::EXTENSION],
            Content::Lesson(_) | Content::Handout(_) => vec!["toml"],
            Content::Text(_) => vec!["txt"],
        }
    }

    /// Gives the notice that says what was written.
    pub fn write(&self, path: &Path, outbox: &Outbox<()>) -> Result<String> {
        let write = |bytes: &[u8]| {
            outbox.cancel.check();
            disk::write(path, bytes)
        };
        match &self.content {
            Content::Field(field) => fields::write(path, field)?,
            Content::Report(run) => report::write(run, path, &outbox.cancel)?,
            Content::GeoJson(run) => geojson::write(run, path)?,
            Content::Table(table) => table.write(path)?,
            Content::Figure(_) | Content::Overview(..) => {
                let (page, scenario) = self.content.page(&outbox.cancel)?;
                let preset = preset::provenance(scenario, &disk::folder_of(path));
                write(&Page { preset, ..page }.encode(disk::by_extension(path, &page::FORMATS)?)?)?
            }
            Content::Animation(animation) => write(&animation.encode(&outbox.cancel, &|share| outbox.advance(share))?)?,
            Content::Lesson(text) | Content::Text(text) => write(text.as_bytes())?,
            Content::Handout(experiment) => {
                let files = Handout::of(experiment, &outbox.cancel)?.write(path)?;
                let names: Vec<String> = files.iter().map(|file| disk::name_of(file)).collect();
                return Ok(format!("Wrote {}. Hand out {}.", path.display(), listed(&names, "and")));
            }
        }
        Ok(format!("Wrote {}.", path.display()))
    }
}
