//! Which files a preset from elsewhere may have read. One that names a file outside its own folder could carry
//! private data into a result, a report or a message that is then passed on.

use std::path::{Path, PathBuf};

use super::disk;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{FlowKind, Scenario};

/// The default allows every file.
#[derive(Debug, Default)]
pub struct Access {
    /// `None` stands for all.
    allowed: Option<Vec<PathBuf>>,
    /// That of the preset or the lesson that was opened first. Pasted text has none.
    folder: Option<PathBuf>,
    /// The files outside it that were asked for, at the end of their links.
    pub outside: Vec<PathBuf>,
}

/// The files that opening a scenario reads.
pub fn files_read(scenario: &Scenario) -> Vec<PathBuf> {
    let (observation, flow) = (&scenario.observation, &scenario.flow);
    let data = observation.file.iter().flat_map(|file| [file].into_iter().chain(&observation.read.places));
    let site = flow
        .file
        .iter()
        .filter(|_| flow.kind == FlowKind::File)
        .chain(scenario.backdrop.iter().map(|backdrop| &backdrop.file));
    let patterns = scenario.patterns().filter_map(|pattern| Some(&pattern.as_file()?.file));
    data.chain(site).chain(patterns).cloned().collect()
}

impl Access {
    /// Refuses the files outside the folder, but for these.
    pub fn only(allowed: Vec<PathBuf>) -> Self {
        Self { allowed: Some(allowed), ..Self::default() }
    }

    /// The files that were asked for and not read.
    pub fn refused(&self) -> Vec<PathBuf> {
        let is_refused = |file: &&PathBuf| self.allowed.as_ref().is_some_and(|allowed| !allowed.contains(file));
        self.outside.iter().filter(is_refused).cloned().collect()
    }

    /// Call this before `files` are read. `by` is the preset or the lesson that names them.
    pub fn admit(&mut self, by: Option<&Path>, files: &[PathBuf]) -> Result<()> {
        self.folder = self.folder.take().or(by.map(disk::folder_of));
        for file in files.iter().map(|file| std::fs::canonicalize(file).unwrap_or_else(|_| disk::absolute(file))) {
            if !self.folder.as_ref().is_some_and(|folder| file.starts_with(folder)) && !self.outside.contains(&file) {
                self.outside.push(file);
            }
        }
        match self.refused().first() {
            Some(file) => {
                Err(Error::input(format!("names {}, which lies outside its folder and was not read", file.display())))
            }
            None => Ok(()),
        }
    }
}

#[cfg(test)]
#[test]
fn files_beyond_a_presets_folder_are_read_only_once_they_are_allowed() {
    use crate::{lesson::Lesson, preset};
    let home = tempfile::tempdir().unwrap();
    let (folder, secret) = (home.path().join("mail"), disk::absolute(&home.path().join("secret.csv")));
    std::fs::create_dir_all(folder.join("data")).unwrap();
    std::fs::write(&secret, "x,y,u\n1,0.5,2\n1.5,0.5,3\n1,0.7,password\n").unwrap();
    std::fs::write(folder.join("data/wells.csv"), "x,y,u\n1,0.5,2\n").unwrap();
    let file = folder.join("scene.toml");
    let open = |keys: &str, access: &mut Access| {
        std::fs::write(
            &file,
            format!("format = 1\ndomain.size = [2, 1]\ntime.final = 1\nmedium.diffusivity = 1\n{keys}"),
        )
        .unwrap();
        preset::open_with(&file, &[], access).map(drop).map_err(|error| error.to_string())
    };
    let mut ways = vec![
        "observation.file = '../secret.csv'",
        "observation.file = 'data/../../secret.csv'",
        "observation = { file = 'data/wells.csv', read.places = '../secret.csv' }",
        "flow = { kind = 'file', file = '../secret.csv' }",
        "backdrop = { file = '../secret.csv', opacity = 0 }",
    ];
    #[cfg(unix)]
    ways.extend(std::os::unix::fs::symlink(&secret, folder.join("link.csv")).map(|()| "observation.file = 'link.csv'"));
    for keys in &ways {
        let mut access = Access::only(Vec::new());
        assert!(open(keys, &mut access).is_err_and(|message| !message.contains("password")), "{keys}");
        assert_eq!(access.refused(), std::slice::from_ref(&secret), "{keys}");
    }
    assert!(open(ways[0], &mut Access::only(vec![secret.clone()])).unwrap_err().contains("password"));
    assert_eq!(open("observation.file = 'data/wells.csv'", &mut Access::only(Vec::new())), Ok(()));

    let step = "title = ''\ntext = ''\nquestion = ''\nanswer = ''\nviews = ['scene']\npreset = 'still-water'";
    std::fs::write(&file, format!("format = 1\ntitle = ''\n[[steps]]\n{step}\nset.observation.file = {secret:?}"))
        .unwrap();
    let mut access = Access::only(Vec::new());
    assert!(Lesson::open_with(&file, &mut access).is_err() && access.refused() == [secret]);
}
