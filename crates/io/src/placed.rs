//! Data that come without a preset: where they lie, and the scene that is made for them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use backdrift_core::base::unit::metres_in;
use backdrift_core::base::{Cancel, Error, Point, Result};
use backdrift_core::scenario::{
    DataFormat, Domain, Experiment, Flow, FlowKind, Measurements, Notation, Scenario, StatedFlow, length_factor,
};
use backdrift_core::study::first_scene::{Glance, Known, peaks};

use super::disk;
use super::import::{Choices, Content, Import};
use super::preset::{self, Opened, Setting};

/// Where a picture lies that does not say so itself.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Placement {
    Over(Domain),
    /// With square pixels, and this wide; or else a unit for each pixel.
    Alone(Option<f64>),
}

/// A file as it is understood under the choices so far.
#[derive(Serialize, Deserialize)]
pub struct Placed {
    pub measurements: Arc<Measurements>,
    /// With the choices that the reader made filled in.
    pub format: DataFormat,
    /// The width of a picture that was placed without coordinates of its own.
    pub width: Option<f64>,
    /// The longitude and latitude of x = y = 0.
    geographic: Option<Point>,
    pub notes: Vec<String>,
    pub glance: Glance,
}

impl Placed {
    /// `unit` is the scene's unit of length. If it is empty, the file decides.
    pub fn new(
        content: &Content,
        format: &DataFormat,
        placement: Placement,
        unit: &str,
        cancel: &Cancel,
    ) -> Result<Self> {
        let placed = Self::unsolved(content, format, placement, unit)?;
        let is_alone = matches!(placement, Placement::Alone(_));
        Ok(Self {
            glance: if is_alone { placed.glance.refined(&placed.measurements, cancel) } else { placed.glance },
            ..placed
        })
    }

    /// Without the trial solve that improves the first guesses.
    fn unsolved(content: &Content, format: &DataFormat, placement: Placement, unit: &str) -> Result<Self> {
        let mut domain = if let Placement::Over(domain) = placement { domain } else { Scenario::blank().domain };
        let mut import = content.interpret_in(format, &domain, unit)?;
        let is_sized = import.measurements.metadata.picture_size.is_some() && placement == Placement::Alone(None);
        if is_sized && import.spans_domain {
            let own = content.interpret(format, &domain)?.measurements.metadata;
            let unit = if metres_in(unit).is_some() { unit } else { &own.length_unit };
            let factor = length_factor(&own.length_unit, unit)?;
            domain = Domain {
                size: own.picture_size.map_or(domain.size, |size| size.map(|side| factor * side)),
                spacing: None,
                ..domain
            };
            import = content.interpret_in(format, &domain, unit)?;
        } else if let (Placement::Alone(width), true) = (placement, import.spans_domain)
            && let Some(raster) = peaks(&import.measurements).raster()
        {
            // Missing pixels at the rim would shrink the raster, but not its step.
            let steps = [0, 1].map(|axis| (domain.size[axis] / raster.step()[axis]).round().max(1.0));
            let [across, up] = [0, 1].map(|axis| if raster.shape[axis] > 1 { steps[axis] } else { 1.0 });
            let width = width.unwrap_or(across);
            domain = Domain { size: [width, width * up / across], spacing: None, ..domain };
            import = content.interpret_in(format, &domain, "")?;
        }
        // Degrees become metres about their middle, unless the open scene is itself in degrees.
        let is_alone = matches!(placement, Placement::Alone(_));
        if let Some(middle) = import.measurements.metadata.degrees_about
            && (is_alone || !domain.contains(import.measurements.points()[0]))
        {
            domain.geographic = Some(middle);
            import = content.interpret_in(format, &domain, unit)?;
        }
        let Import { measurements, format, spans_domain, notes } = import;
        Ok(Self {
            glance: Glance::of(&measurements),
            measurements: Arc::new(measurements),
            width: spans_domain.then_some(domain.size[0]),
            geographic: domain.geographic,
            format,
            notes,
        })
    }

    /// `scenario` with these data, which were read from `path` as `asked`.
    pub fn experiment(&self, mut scenario: Scenario, path: &Path, asked: &DataFormat) -> Experiment {
        if scenario.observation.file.replace(path.to_owned()).as_deref() != Some(path) {
            scenario.observation.forget_choices();
        }
        // A matrix that was placed must stay where it is, and a part that was found must stay the one.
        let extent = self.format.extent.filter(|_| self.width.is_some()).or(asked.extent);
        scenario.observation.read =
            DataFormat { extent, part: self.format.part.clone(), has_heights: false, ..asked.clone() };
        scenario.label_as(&self.measurements.metadata);
        scenario.domain.geographic = self.geographic;
        // The data may have given the scene its unit of length. A flow that does not convert to it stays as it was.
        _ = scenario.convert_flow();
        Experiment { scenario, measured: Some(self.measurements.clone()) }
    }

    /// A new scene, named after the file.
    pub fn scenario(&self, path: &Path, known: Known) -> Result<Scenario> {
        let name = name_of(path);
        let mut scenario = Scenario { name, ..self.glance.scenario(known)? };
        if self.seems_utm() {
            scenario.units.length = "m".to_owned();
        }
        Ok(scenario)
    }

    /// Whether coordinates with no unit lie where UTM's do, which are metres. Other grids may be in feet.
    pub fn seems_utm(&self) -> bool {
        let is_in_a_zone = |[east, north]: &Point| (1.6e5..8.4e5).contains(east) && (1e6..1e7).contains(north);
        self.measurements.metadata.length_unit.is_empty() && self.glance.bounds.iter().all(is_in_a_zone)
    }
}

/// Until they are told, a film's times count its frames.
pub fn count_frames(format: &mut DataFormat, &Choices { frames, are_slices, .. }: &Choices) {
    if frames > 1 && !are_slices && format.part.is_none() && format.times.is_empty() {
        format.times = (0..frames).map(|frame| frame as f64).collect();
    }
}

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The flow that `settings` name, if it is the record of one place.
fn record(settings: &[Setting], format: &DataFormat) -> Result<Option<(Flow, Arc<StatedFlow>)>> {
    let named = settings.iter().rfind(|(key, _)| key == "flow.file").and_then(|(_, value)| value.as_str());
    let Some(file) = named.map(PathBuf::from) else { return Ok(None) };
    let stated = Arc::new(
        Content::read(&file)?.flow(format, &Scenario::blank().domain).map_err(|error| error.within(file.display()))?,
    );
    let mut flow = Flow { kind: FlowKind::File, file: Some(file), ..Flow::default() };
    flow.stated.0 = Some(stated.clone());
    Ok(stated.table.is_uniform().then_some((flow, stated)))
}

/// [`open`] for the readings among `paths`. Of the others, one may be a record of the flow, and one have the places.
pub fn open_together(paths: &[PathBuf], cancel: &Cancel) -> Result<Opened> {
    let unclear = || {
        Error::input(
            "these files do not make one scene; drop the readings with their places, a record of the wind, or both",
        )
    };
    let contents: Vec<Content> = Some(paths)
        .filter(|all| all.len() <= 3)
        .ok_or_else(unclear)?
        .iter()
        .map(|path| Content::read(path))
        .collect::<Result<_>>()?;
    let notation = |index: usize| {
        contents[index]
            .flow(&DataFormat::default(), &Scenario::blank().domain)
            .ok()
            .filter(|flow| flow.table.is_uniform())
            .map(|flow| flow.notation)
    };
    // Two sensors may be named like the parts of a velocity, but not like a speed and a direction.
    let records = (0..paths.len()).filter_map(|index| Some((index, notation(index)?)));
    let flow = records.max_by_key(|(_, notation)| *notation == Notation::Bearing).map(|(index, _)| index);
    let mut rest: Vec<usize> = (0..paths.len()).filter(|index| Some(*index) != flow).collect();
    // A list of places is shorter than their readings.
    rest.sort_by_key(|&index| std::cmp::Reverse(disk::size(&paths[index])));
    let attempt = |readings: usize, places: Option<usize>| {
        let name = |index: usize| disk::absolute(&paths[index]).to_string_lossy().into();
        let of_flow = flow.into_iter().flat_map(|index| [("flow.kind", "file".into()), ("flow.file", name(index))]);
        let settings = of_flow.chain(places.map(|index| ("observation.read.places", name(index))));
        open(&paths[readings], &settings.map(|(key, value)| (key.to_owned(), value)).collect::<Vec<Setting>>(), cancel)
    };
    match rest[..] {
        [readings] => attempt(readings, None),
        [longer, shorter] => {
            attempt(longer, Some(shorter)).or_else(|error| attempt(shorter, Some(longer)).map_err(|_| error))
        }
        _ => Err(unclear()),
    }
}

/// What the window's import makes of a file with nothing typed. `settings` say how to read it, or change the scene.
pub fn open(path: &Path, settings: &[Setting], cancel: &Cancel) -> Result<Opened> {
    let of_reading = |is_so: bool| {
        let own = settings.iter().filter(move |(key, _)| key.starts_with("observation.read") == is_so);
        own.map(|(key, value)| (key.as_str(), value.clone()))
    };
    let (content, mut format) = (Content::read(path)?, Scenario::blank().with_all(of_reading(true))?.observation.read);
    format.has_heights = settings.iter().any(|(key, _)| key.starts_with("height"));
    let choices = content.choices(&format);
    count_frames(&mut format, &choices);
    let unit = settings
        .iter()
        .rfind(|(key, _)| key == "units.length")
        .and_then(|(_, value)| value.as_str())
        .unwrap_or_default();
    let within = |error: backdrift_core::base::Error| error.within(path.display());
    let (placed, scenario) = match record(settings, &format)? {
        Some((flow, stated)) => {
            let mut placed = Placed::unsolved(&content, &format, Placement::Alone(None), unit).map_err(within)?;
            let scenario = placed.glance.scenario_under(&placed.measurements, flow, &stated).map_err(within)?;
            placed.notes.extend(stated.notes.iter().cloned());
            placed.notes.push(
                if scenario.domain.river {
                    "Took the sources for leaks into a river of width 1."
                } else {
                    "Took the sources for leaks in open air. Give the heights to get true rates."
                }
                .to_owned(),
            );
            (placed, Scenario { name: name_of(path), ..scenario })
        }
        None => {
            let placed = Placed::new(&content, &format, Placement::Alone(None), unit, cancel).map_err(within)?;
            let scenario = placed.scenario(path, Known::default()).map_err(within)?;
            (placed, scenario)
        }
    };
    let experiment = placed.experiment(scenario, &disk::absolute(path), &format);
    let scenario = experiment.scenario.with_all(of_reading(false))?;
    // A setting may name other files, or move the origin of degrees.
    let (experiment, notes) = if scenario == experiment.scenario {
        let notes = [placed.notes, backdrift_report::readings::flow_notes(&experiment)].concat();
        (experiment, notes)
    } else {
        preset::with_data(scenario)?
    };
    Ok(Opened { experiment, path: None, text: String::new(), notes })
}
