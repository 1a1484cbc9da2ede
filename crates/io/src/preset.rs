//! Opening and saving presets.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::access::{Access, files_read};
use super::import::Content;
use super::toml_tree::{self, Parsed};
use super::{FileKind, builtin, disk};
use backdrift_core::base::error::Advice;
use backdrift_core::base::{Error, Result, text};
use backdrift_core::scenario::{Experiment, FlowKind, Scenario, from_tree, key_parts, limits};
use backdrift_report::readings::{flow_notes, unit_note};

/// A dotted key with the value that it is to have.
pub type Setting = (String, Value);

/// A preset with its data read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Opened {
    pub experiment: Experiment,
    /// The file, unless the preset is built in or was pasted.
    pub path: Option<PathBuf>,
    /// The text as written, whose comments a save keeps.
    pub text: String,
    /// What the data reader assumed or left out.
    pub notes: Vec<String>,
}

/// Reads `key=value`. A bare word needs no quotes, and an empty value leaves the key out.
pub fn parse_setting(assignment: &str) -> Result<Setting> {
    let (key, value) = (assignment.split_once('='))
        .ok_or_else(|| Error::input(format!("`{assignment}` is not KEY=VALUE; write for example time.final=0.5")))?;
    Ok((key.trim().to_owned(), parse_value(key.trim(), value)?))
}

pub fn parse_value(key: &str, value: &str) -> Result<Value> {
    let value = value.trim();
    let loosely = || match text::parse_typed(value) {
        Some(number) => Ok(number.into()),
        None => Ok(if value.is_empty() { Value::Null } else { value.into() }),
    };
    toml_tree::parse_value(key, value).unwrap_or_else(loosely)
}

/// The scenario that `text` describes once `settings` are applied.
pub fn parse(text: &str, settings: &[Setting]) -> Result<Scenario> {
    let parsed = Parsed::new(text)?;
    let mut tree = parsed.tree()?;
    // A newer format may have keys that are unknown here, and its number is the better message.
    tree["format"].as_u64().map_or(Ok(()), Scenario::check_format).map_err(|error| parsed.locate(error))?;
    if !settings.is_empty() {
        // A setting may address a part of a default, such as medium.velocity[0].
        tree = from_tree::<Scenario>(&tree).map_or(tree, |scenario| scenario.to_tree());
    }
    for (key, value) in settings {
        Scenario::set_in_tree(&mut tree, key, value.clone())?;
    }
    let scenario = from_tree::<Scenario>(&tree).and_then(|scenario| scenario.validate().map(|()| scenario));
    scenario.map_err(|error| {
        let overlaps = |key: &str| key_parts(key).zip(key_parts(error.key().unwrap_or(""))).all(|(a, b)| a == b);
        if settings.iter().any(|(key, _)| overlaps(key)) { error.within("as set") } else { parsed.locate(error) }
    })
}

/// The text of a file, or else of the built-in preset of that name; and the file, if it was one.
fn find(name: &Path) -> Result<(String, Option<&Path>)> {
    let label = name.to_string_lossy();
    if let Some(text) = builtin::preset_text(&label).filter(|_| !disk::is_file(name)) {
        return Ok((text.to_owned(), None));
    }
    if !name.exists() && !disk::is_file(name) && name.extension().is_none() && name.components().count() == 1 {
        let guess = text::nearest(&label, builtin::preset_names()).map(|near| format!("did you mean `{near}`? "));
        let advice = |list: &str| format!("{}{list} lists them", guess.as_deref().unwrap_or(""));
        let window = advice("the Presets menu");
        let advice = Advice { command_line: advice("`backdrift presets`"), at_controls: window.clone(), window };
        return Err(Error::input(format!("`{label}` is neither a file nor a built-in preset")).advised(advice));
    }
    Ok((disk::decode(&disk::read(name, limits::PRESET_BYTES)?), Some(name)))
}

pub fn open(name: &Path, settings: &[Setting]) -> Result<Opened> {
    open_with(name, settings, &mut Access::default())
}

pub fn open_with(name: &Path, settings: &[Setting], access: &mut Access) -> Result<Opened> {
    if FileKind::of(name) == FileKind::Data {
        return Err(Error::input(format!(
            "{0} holds data, not a preset; give it to one with `--observation {0}`, or open it with `backdrift {0}`",
            name.display()
        )));
    }
    let (text, path) = find(name)?;
    from_text_with(&text, path, settings, access).map_err(|error| error.within(name.display()))
}

/// What a preset says, without reading its data.
pub fn built_in(name: &str) -> Result<Scenario> {
    parse(builtin::preset_text(name).ok_or_else(|| Error::input(format!("there is no built-in preset `{name}`")))?, &[])
}

pub fn scenario_of(name: &Path) -> Result<Scenario> {
    scenario_with(name, &[])
}

pub fn scenario_with(name: &Path, settings: &[Setting]) -> Result<Scenario> {
    let (text, path) = find(name)?;
    Ok(anchored(parse(&text, settings).map_err(|error| error.within(name.display()))?, path))
}

/// Makes its files absolute; in the preset at `path` they are relative to that.
fn anchored(mut scenario: Scenario, path: Option<&Path>) -> Scenario {
    for file in scenario.files_mut() {
        *file = disk::absolute(&path.map(disk::folder_of).unwrap_or_default().join(&file));
    }
    scenario
}

pub fn from_text(text: &str, path: Option<&Path>, settings: &[Setting]) -> Result<Opened> {
    from_text_with(text, path, settings, &mut Access::default())
}

pub fn from_text_with(text: &str, path: Option<&Path>, settings: &[Setting], access: &mut Access) -> Result<Opened> {
    let scenario = anchored(parse(text, settings)?, path);
    access.admit(path, &files_read(&scenario))?;
    let (experiment, notes) = with_data(scenario)?;
    Ok(Opened { experiment, path: path.map(disk::absolute), text: text.to_owned(), notes })
}

/// Reads the flow, the diffusivities and the backdrop that `scenario` names, unless it holds them already. A backdrop
/// changes no result, so one that cannot be read is only noted.
pub fn load_site(scenario: &mut Scenario) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    if let (Some(file), None, FlowKind::File) = (&scenario.flow.file, &scenario.flow.stated.0, scenario.flow.kind) {
        let read = |content: Content| {
            content.flow(&scenario.observation.read, &scenario.domain).map_err(|error| error.within(file.display()))
        };
        let flow = Content::read(file).and_then(read);
        let flow = flow.map_err(|error| error.within("flow.file"))?;
        notes.clone_from(&flow.notes);
        scenario.flow.stated = flow.into();
        scenario.convert_flow()?;
        scenario.validate()?;
    }
    let domain = scenario.domain;
    let unread: Vec<_> = scenario.pattern_files_mut().filter(|pattern| pattern.table.0.is_none()).collect();
    if !unread.is_empty() {
        for pattern in unread {
            pattern.table = Content::lattice(&pattern.file, &domain)?.into();
        }
        scenario.validate()?;
    }
    if let Some(backdrop) = scenario.backdrop.as_mut().filter(|backdrop| backdrop.pixels.0.is_none()) {
        match Content::backdrop(&backdrop.file, &scenario.domain) {
            Ok((pixels, note)) => {
                backdrop.pixels = pixels.into();
                notes.extend(note.filter(|_| backdrop.extent.is_none()));
            }
            Err(error) => notes.push(format!("The backdrop is not shown. backdrop.file: {error}.")),
        }
    }
    Ok(notes)
}

/// Reads the files that `scenario` names.
pub fn with_data(mut scenario: Scenario) -> Result<(Experiment, Vec<String>)> {
    let mut notes = load_site(&mut scenario)?;
    let mut measured = None;
    if let Some(file) = scenario.observation.file.clone() {
        let read = &scenario.data_format();
        let import = Content::read(&file)?.interpret_in(read, &scenario.domain, scenario.length_unit());
        let import = import.map_err(|error| error.within(file.display()))?;
        if let Some([longitude, latitude]) = import.measurements.metadata.degrees_about.filter(|_| read.crs.is_some()) {
            let example = format!("give the longitude and latitude of x = y = 0, such as [{longitude}, {latitude}]");
            return Err(Error::at_key("domain.geographic", format!("is needed with observation.read.crs: {example}")));
        }
        // A matrix that spans the domain must stay where it is when the domain is edited later.
        scenario.observation.read.extent = import.format.extent.filter(|_| import.spans_domain).or(read.extent);
        notes.extend(scenario.label_as(&import.measurements.metadata).iter().map(unit_note));
        // The readings may have given the scene its unit of length.
        scenario.convert_flow()?;
        notes.extend(import.notes);
        measured = Some(Arc::new(import.measurements));
    }
    let experiment = Experiment { scenario, measured };
    notes.extend(flow_notes(&experiment));
    Ok((experiment, notes))
}

/// The text of a preset that is to be stored in `folder`, with the comments and layout of `earlier`.
pub fn to_text(scenario: &Scenario, earlier: &str, folder: Option<&Path>) -> String {
    let mut scenario = scenario.clone();
    for (file, folder) in scenario.files_mut().filter_map(|file| Some((file, folder?))) {
        *file = disk::relative(file, folder);
    }
    let merged = |earlier: &str| {
        let parsed = Parsed::new(earlier).ok()?;
        let meant = from_tree::<Scenario>(&parsed.tree().ok()?).map_or(Value::Null, |scenario| scenario.to_tree());
        let mut document = parsed.into_editable();
        toml_tree::merge(document.as_table_mut(), &scenario.to_tree(), &meant, false);
        Some(document.to_string())
    };
    // Comments matter less than content: a layout that the merge gets wrong is given up.
    let faithful = |text: &String| parse(text, &[]).is_ok_and(|read| read == scenario);
    merged(earlier).filter(faithful).or_else(|| merged("")).unwrap_or_default()
}

/// The preset that a result in `folder` carries. Results get passed on, so it does not say where on
/// this machine the data lie: it has the way from that folder, or else just the file's name.
pub fn provenance(scenario: &Scenario, folder: &Path) -> String {
    let mut scenario = scenario.clone();
    for file in scenario.files_mut() {
        let way = disk::relative(file, folder);
        *file = if way.is_absolute() { disk::name_of(file).into() } else { way };
    }
    to_text(&scenario, "", None)
}

/// Returns the text that was written.
pub fn save(scenario: &Scenario, earlier: &str, path: &Path) -> Result<String> {
    let text = to_text(scenario, earlier, Some(&disk::folder_of(path)));
    disk::write(path, text.as_bytes())?;
    Ok(text)
}
