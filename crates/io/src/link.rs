//! A scene or a lesson's step as the part of a web address after `#`. `docs/web.md` lists the keys.

use std::io::{Read, Write};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::access::files_read;
use super::lesson::Lesson;
use super::preset::{self, Opened, Setting};
use super::{builtin, disk};
use backdrift_core::base::{Error, Result, text};
use backdrift_core::scenario::Scenario;

/// Raised when a link gains a key, so that an older site can say why it does not know it.
const VERSION: u32 = 1;
/// In letters. Every browser opens this many.
const LONGEST: usize = 64_000;
/// Of all that a link unpacks to.
const MOST_BYTES: usize = 2 << 20;

/// What a link says.
#[derive(Debug)]
pub struct Link {
    subject: Subject,
    /// The data of its scene, by name. They must be where a preset's files are read before it is opened.
    pub files: Vec<(String, Vec<u8>)>,
}

#[derive(Debug)]
enum Subject {
    Scene { preset: String, settings: Vec<Setting> },
    Lesson { text: String, step: usize },
}

pub enum Linked {
    Scene(Box<Opened>),
    /// With the index of its step.
    Lesson(Lesson, usize),
}

fn damaged(cause: &str) -> Error {
    Error::input(format!("the link is damaged: {cause}. Copy the whole of it, or ask for it again"))
}

fn too_large() -> Error {
    Error::input(format!(
        "this is too much for a link, which holds {LONGEST} letters; hand out the files, to be dropped on the page"
    ))
}

/// Zlib has a checksum, which tells a link that was cut short or mistyped.
fn pack(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::best());
    // Writing to memory cannot fail.
    URL_SAFE_NO_PAD.encode(encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap_or_default())
}

/// Takes what it unpacks from `room`.
fn unpack(letters: &str, room: &mut usize) -> Result<Vec<u8>> {
    let broken = || damaged("a part is cut short or has been changed");
    let (packed, mut bytes) = (URL_SAFE_NO_PAD.decode(letters).map_err(|_| broken())?, Vec::new());
    ZlibDecoder::new(&packed[..]).take(*room as u64 + 1).read_to_end(&mut bytes).map_err(|_| broken())?;
    *room = room.checked_sub(bytes.len()).ok_or_else(too_large)?;
    Ok(bytes)
}

fn checked(fragment: String) -> Result<String> {
    Link::parse(&fragment).map(|_| fragment)
}

/// The scene with its data. A backdrop, which changes no result and would not fit, is left out.
pub fn of_scene(scenario: &Scenario) -> Result<String> {
    of_scene_with(scenario, None)
}

/// One of the scene's files may be `unwritten`, and then comes with its bytes.
pub(crate) fn of_scene_with(scenario: &Scenario, unwritten: Option<(&Path, &[u8])>) -> Result<String> {
    if let Some(name) = builtin::preset_names().find(|name| preset::built_in(name).is_ok_and(|own| own == *scenario)) {
        return Ok(format!("preset={name}"));
    }
    let mut scenario = Scenario { backdrop: None, ..scenario.clone() };
    let mut paths = files_read(&scenario);
    paths.dedup();
    let mut files = Vec::new();
    for path in &paths {
        if paths.iter().any(|other| other != path && other.file_name() == path.file_name()) {
            return Err(Error::input("a link cannot hold two files of one name; rename one").within(path.display()));
        }
        let bytes = match unwritten {
            Some((own, bytes)) if own == path => bytes.to_vec(),
            _ if disk::size(path).is_some_and(|size| size > MOST_BYTES as u64) => return Err(too_large()),
            _ => disk::read(path, MOST_BYTES as u64)?,
        };
        let name = disk::name_of(path);
        files.push(format!("&file={}:{}", utf8_percent_encode(&name, NON_ALPHANUMERIC), pack(&bytes)));
    }
    scenario.files_mut().for_each(|file| *file = disk::name_of(file).into());
    // The scene comes last, so that no link which is cut short is still whole.
    checked(format!("v={VERSION}{}&scene={}", files.concat(), pack(preset::to_text(&scenario, "", None).as_bytes())))
}

/// `step` is an index.
pub fn of_lesson(lesson: &Lesson, step: usize) -> Result<String> {
    if let Some((name, _)) = builtin::LESSONS.iter().find(|(_, text)| *text == lesson.text) {
        return Ok(format!("lesson={name}&step={}", step + 1));
    }
    let scenes = |lesson: &Lesson| -> Vec<Scenario> {
        lesson.steps.iter().flat_map(|step| step.scenes.iter().flatten()).map(|scene| scene.scenario.clone()).collect()
    };
    let stands_alone =
        lesson.steps.iter().filter_map(|step| step.script.preset()).all(|name| builtin::preset_text(name).is_some())
            && scenes(lesson).iter().all(|scene| files_read(scene).is_empty())
            && Lesson::parse(&lesson.text, None).is_ok_and(|alone| scenes(&alone) == scenes(lesson));
    if !stands_alone {
        return Err(Error::input(
            "this lesson reads other files, which its link cannot hold; hand them out together, or use built-in presets",
        ));
    }
    checked(format!("v={VERSION}&step={}&script={}", step + 1, pack(lesson.text.as_bytes())))
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let guess =
        text::nearest(name, known).map_or("check the link".to_owned(), |near| format!("did you mean `{near}`?"));
    Error::input(format!("there is no built-in {what} `{}`; {guess}", shortened(name)))
}

fn shortened(text: &str) -> String {
    text.chars().take(60).collect()
}

fn lesson_named(name: &str) -> Result<&'static str> {
    let is_meant =
        |own: &str| own == name || own.split_once('-').is_some_and(|(number, rest)| [number, rest].contains(&name));
    let found = builtin::LESSONS.iter().find(|(own, _)| is_meant(own));
    found.map(|(_, text)| *text).ok_or_else(|| unknown("lesson", name, builtin::LESSONS.iter().map(|(own, _)| *own)))
}

/// Its keys with their values.
fn parts(fragment: &str) -> Result<Vec<(String, String)>> {
    let part = |part: &str| {
        let plain = percent_decode_str(part).decode_utf8().map_err(|_| damaged("it is not text"))?;
        let (key, value) =
            plain.split_once('=').ok_or_else(|| damaged(&format!("`{}` has no value", shortened(&plain))))?;
        Ok((key.to_owned(), value.to_owned()))
    };
    fragment.split('&').filter(|part| !part.is_empty()).map(part).collect()
}

impl Link {
    /// `fragment` comes without its `#`.
    pub fn parse(fragment: &str) -> Result<Self> {
        if fragment.len() > LONGEST {
            return Err(too_large());
        }
        let parts = parts(fragment)?;
        let count = |key: &str| match parts.iter().find(|(own, _)| own == key) {
            Some((_, value)) => (value.parse::<u32>().ok().filter(|number| *number > 0))
                .map(Some)
                .ok_or_else(|| damaged(&format!("`{key}` must be a whole number from 1 up"))),
            None => Ok(None),
        };
        if count("v")?.is_some_and(|version| version > VERSION) {
            return Err(Error::input(
                "the link is from a newer Backdrift than this site; ask for the site to be updated",
            ));
        }
        let (mut presets, mut lessons, mut settings, mut files) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut room = MOST_BYTES;
        for (key, value) in &parts {
            match key.as_str() {
                "v" | "step" => {}
                "preset" => {
                    let text = builtin::preset_text(value);
                    presets.push(text.ok_or_else(|| unknown("preset", value, builtin::preset_names()))?.to_owned());
                }
                "scene" => presets.push(disk::decode(&unpack(value, &mut room)?)),
                "lesson" => lessons.push(lesson_named(value)?.to_owned()),
                "script" => lessons.push(disk::decode(&unpack(value, &mut room)?)),
                "set" => settings.push(preset::parse_setting(value)?),
                "file" => {
                    let (name, letters) = value.rsplit_once(':').ok_or_else(|| damaged("a file has no content"))?;
                    files.push((disk::name_of(Path::new(name)), unpack(letters, &mut room)?));
                }
                _ => return Err(damaged(&format!("`{}` is not a key of links", shortened(key)))),
            }
        }
        let subject = match (&mut presets[..], &mut lessons[..], count("step")?) {
            ([preset], [], None) => Subject::Scene { preset: std::mem::take(preset), settings },
            ([], [text], step) if settings.is_empty() => {
                Subject::Lesson { text: std::mem::take(text), step: step.unwrap_or(1) as usize - 1 }
            }
            _ => return Err(damaged("it must hold one preset with its settings, or one lesson with its step")),
        };
        Ok(Self { subject, files })
    }

    /// `folder` holds its [`files`](Self::files).
    pub fn open(&self, folder: &Path) -> Result<Linked> {
        match &self.subject {
            Subject::Scene { preset, settings } => {
                let opened = preset::from_text(preset, Some(&folder.join("link")), settings)?;
                Ok(Linked::Scene(Box::new(Opened { path: None, ..opened })))
            }
            Subject::Lesson { text, step } => match Lesson::parse(text, None)? {
                lesson if *step < lesson.steps.len() => Ok(Linked::Lesson(lesson, *step)),
                lesson => Err(Error::input(format!(
                    "the lesson has {}, and the link asks for step {}; lower `step`",
                    text::counted(lesson.steps.len(), "step"),
                    step + 1
                ))),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(fragment: &str) -> Result<Linked> {
        let (link, folder) = (Link::parse(fragment)?, tempfile::tempdir().unwrap());
        link.files.iter().for_each(|(name, bytes)| disk::write(&folder.path().join(name), bytes).unwrap());
        link.open(folder.path())
    }

    fn scene(fragment: &str) -> Opened {
        let Linked::Scene(opened) = open(fragment).unwrap() else { panic!("{fragment} is a lesson") };
        *opened
    }

    #[test]
    fn every_built_in_scene_comes_back_exactly_whether_edited_or_not() {
        for name in builtin::preset_names() {
            let mut scenario = preset::built_in(name).unwrap();
            assert_eq!(of_scene(&scenario).unwrap(), format!("preset={name}"));
            (scenario.noise.seed, scenario.name) = (77, "a & b = <c> #1 µ".to_owned());
            scenario.sources[0].intensity *= 1.0 + 1e-15;
            assert_eq!(scene(&of_scene(&scenario).unwrap()).experiment.scenario, scenario, "{name}");
        }
        let typed = scene("preset=still-water&set=time.final=0.5&set=name=a%20%26%20b").experiment.scenario;
        assert_eq!((typed.time.end, typed.name.as_str()), (0.5, "a & b"));
    }

    #[test]
    fn data_travel_with_their_scene_and_their_folder_does_not() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/monitoring.toml");
        let original = preset::open(&path, &[]).unwrap().experiment;
        let fragment = of_scene(&original.scenario).unwrap();
        let opened = scene(&fragment);
        assert_eq!(opened.experiment.measured.unwrap().values(), original.measured.unwrap().values());
        assert!(opened.text.contains("\"monitoring.csv\"") && !opened.text.contains("examples/"));
        assert!((0..fragment.len()).all(|length| Link::parse(&fragment[..length]).is_err()));
    }

    #[test]
    fn a_lesson_opens_at_its_step() {
        let built_in = Lesson::built_in().unwrap().swap_remove(1);
        let own = Lesson::parse(&format!("{}\n# mine", built_in.text), None).unwrap();
        assert_eq!(of_lesson(&built_in, 1).unwrap(), "lesson=2-beta-and-tau&step=2");
        for (fragment, meant) in [(of_lesson(&own, 1).unwrap(), &own), ("lesson=beta-and-tau&step=2".into(), &built_in)]
        {
            assert!(matches!(open(&fragment), Ok(Linked::Lesson(lesson, 1)) if lesson.text == meant.text));
        }
    }

    #[test]
    fn a_bad_link_is_told_why() {
        for (fragment, cause) in [
            ("preset=still-watr", "did you mean `still-water`"),
            ("preset=../secret.toml", "no built-in preset"),
            ("lesson=nothing", "no built-in lesson"),
            ("lesson=1&step=99", "asks for step 99"),
            ("lesson=1&step=0", "from 1 up"),
            ("lesson=1&set=time.final=1", "one preset"),
            ("preset=still-water&set=time.final=-1", "time.final"),
            ("preset=still-water&colour=red", "`colour` is not a key"),
            ("v=2&hologram=1", "newer Backdrift"),
            ("scene=AAAA", "damaged"),
            ("scene=%FF", "not text"),
            ("top", "has no value"),
            (&format!("scene={}", "A".repeat(LONGEST)), "too much"),
            (&format!("scene={}", pack(&vec![b' '; 2 * MOST_BYTES])), "too much"),
        ] {
            let message = open(fragment).err().map(|error| error.to_string()).unwrap_or_default();
            assert!(message.contains(cause), "{}: {message}", shortened(fragment));
        }
    }
}
