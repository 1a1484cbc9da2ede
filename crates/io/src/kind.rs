//! Whether a file is a preset, a lesson or measured data.

use std::path::Path;

use super::disk;
use super::toml_tree::Parsed;
use backdrift_core::scenario::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Preset,
    Lesson,
    Data,
}

impl FileKind {
    /// The contents count for more than the name. What is not a plain file is taken for a preset: it may be
    /// the name of a built-in one, or a pipe, which can be read only once.
    pub fn of(path: &Path) -> Self {
        if !disk::is_file(path) {
            return Self::Preset;
        }
        let text = disk::read(path, limits::PRESET_BYTES).map(|bytes| disk::decode(&bytes)).unwrap_or_default();
        let is_named_toml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        // A table of results has its preset in a column.
        let is_named_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
        let has_keys = || {
            let tree = Parsed::new(&text).and_then(|parsed| parsed.tree());
            tree.is_ok_and(|tree| tree.as_object().is_some_and(|keys| !keys.is_empty()))
        };
        // A preset with a mistake does not parse, and should still get the message that names its line.
        if text.lines().any(|line| line.trim_start().starts_with("[[steps]]")) {
            Self::Lesson
        } else if is_named_toml || (text.contains("[domain]") && !is_named_csv) || has_keys() {
            Self::Preset
        } else {
            Self::Data
        }
    }
}

#[cfg(test)]
mod tests {
    use super::FileKind::{self, Data, Lesson, Preset};

    #[test]
    fn contents_decide_before_the_name() {
        let folder = tempfile::tempdir().unwrap();
        for (name, text, kind) in [
            ("a.toml", "not = = toml", Preset),
            ("b.txt", "format = 1\n[domain]\nsize = = 1", Preset),
            ("c.csv", "format = 1\ndomain.size = [2, 1]", Preset),
            ("d.toml", "format = 1\n[[steps]]\n", Lesson),
            ("e.csv", "x,y,u\n0,0,1\n", Data),
            ("f.log", "1 2\n3 4\n", Data),
            ("g.csv", "# nothing yet\n", Data),
        ] {
            let path = folder.path().join(name);
            std::fs::write(&path, text).unwrap();
            assert_eq!(FileKind::of(&path), kind, "{name}");
        }
        assert_eq!(FileKind::of("still-water".as_ref()), Preset);
    }
}
