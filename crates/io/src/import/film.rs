//! The frames of a film as one series of readings.

use std::sync::Arc;

use super::draft::Draft;
use super::matrix::{Lattice, Mask};
use super::selection::Group;
use super::timeline::Times;
use super::unsettled::{self, check_count};
use backdrift_core::base::text::{counted, short};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Account, Clock, DataFormat, Domain, Layout, Reading, limits};

/// When the frames were taken.
#[derive(Clone, Default)]
pub struct Timing {
    values: Vec<f64>,
    clock: Clock,
    unit: Option<f64>,
    has_zone: bool,
    /// The array that has the times. `None` if the user gave them.
    array: Option<String>,
}

/// One way in which an array of three dimensions could be a film.
pub struct Cut {
    /// The dimension that counts the frames.
    pub axis: usize,
    pub lattice: Result<Lattice>,
    pub timing: Option<Timing>,
}

/// An array of three dimensions, of which the last runs fastest.
pub struct Cube {
    pub shape: [usize; 3],
    pub values: Arc<Vec<f64>>,
    /// Those of its own shape.
    pub masks: Vec<Mask>,
    /// At least one, the likeliest first.
    pub cuts: Vec<Cut>,
}

impl Timing {
    pub fn given(format: &DataFormat) -> Self {
        Self { values: format.times.clone(), ..Self::default() }
    }

    /// Frames that follow each other by an `interval`, in a unit of so many seconds. The first is at t = 0.
    #[cfg(feature = "all-formats")]
    pub fn even(count: usize, interval: f64, unit: f64) -> Self {
        let values = (0..count).map(|frame| frame as f64 * interval).collect();
        Self { values, unit: Some(unit), array: Some("the frame interval".to_owned()), ..Self::default() }
    }

    /// `None` if a frame has no time.
    pub fn of(times: Times) -> Option<Self> {
        let (values, unit) = (times.values.into_iter().collect::<Option<_>>()?, times.unit.map(|unit| unit.seconds()));
        Some(Self { values, clock: times.clock, unit, has_zone: times.has_zone, array: Some(times.column) })
    }
}

impl Cube {
    fn cut(&self, format: &DataFormat) -> &Cut {
        self.cuts.iter().find(|cut| self.shape[cut.axis] == format.times.len()).unwrap_or(&self.cuts[0])
    }

    pub fn has_times(&self) -> bool {
        self.cuts[0].timing.is_some()
    }

    /// The number of frames, and the masks that can be chosen by.
    pub fn outline(&self, format: &DataFormat) -> (usize, Vec<Group>) {
        let cut = self.cut(format);
        (
            self.shape[cut.axis],
            cut.lattice.iter().flat_map(|lattice| &lattice.masks).chain(&self.masks).map(Mask::group).collect(),
        )
    }

    /// `wanted` is the number of a frame to read alone.
    pub fn read(
        &self,
        wanted: Option<&String>,
        format: &DataFormat,
        domain: &Domain,
        account: &mut Account,
    ) -> Result<Draft> {
        let (cut, [_, rows, columns]) = (self.cut(format), self.shape);
        let (count, lattice) = (self.shape[cut.axis], cut.lattice.as_ref().map_err(Error::clone)?);
        if count > limits::FRAMES && wanted.is_none() {
            let message = format!(
                "holds an array of the shape {:?}; a film has up to {} frames, so thin it",
                self.shape,
                limits::FRAMES
            );
            return Err(Error::input(message));
        }
        let stored = |index: usize| self.values[index];
        let value = Mask::apply(&self.masks, &stored, format, account)?;
        let frame = |frame: usize, format: &DataFormat, account: &mut Account| {
            let at = |pixel: usize| match cut.axis {
                0 => frame * rows * columns + pixel,
                1 => (pixel / columns * rows + frame) * columns + pixel % columns,
                _ => pixel * columns + frame,
            };
            let mut draft = lattice.read(&|pixel| value(at(pixel)), format, domain, account)?;
            draft.format.conditions.extend(format.conditions.iter().filter(|_| !self.masks.is_empty()).cloned());
            Ok(draft)
        };
        if let Some(wanted) = wanted {
            let index = wanted
                .trim()
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=count).contains(number))
                .map(|number| number - 1);
            list_one(count, index, account);
            let unknown = || unsettled::part(format!("there is no frame `{wanted}`, only 1 to {count}"), "frame", "1");
            let mut draft = frame(index.ok_or_else(unknown)?, format, account)?;
            draft.format.part = Some(wanted.clone());
            return Ok(draft);
        }
        match cut.timing.clone().filter(|_| format.times.is_empty()) {
            Some(timing) => read(count, &frame, timing, format, account),
            None if format.times.is_empty() => {
                list_one(count, None, account);
                Err(unsettled::frames(count))
            }
            None => read(count, &frame, Timing::given(format), format, account),
        }
    }
}

/// Says which one of `count` frames is read, if any.
pub fn list_one(count: usize, read: Option<usize>, account: &mut Account) {
    let mut add = |first: usize, last: usize, used: bool, role: &str| match last.checked_sub(first) {
        Some(0) => account.add("frame", first.to_string(), used, role),
        Some(_) => account.add("frames", format!("{first}–{last}"), used, role),
        None => {}
    };
    let Some(number) = read.map(|index| index + 1) else {
        return add(1, count, false, "they have no times, and none has been chosen");
    };
    add(1, number - 1, false, "another one was chosen");
    add(number, number, true, "the readings");
    add(number + 1, count, false, "another one was chosen");
}

/// Reads the frame of an index.
type Frame<'f> = &'f dyn Fn(usize, &DataFormat, &mut Account) -> Result<Draft>;

/// Reads each of `count` frames at its time.
pub fn read(count: usize, frame: Frame, timing: Timing, given: &DataFormat, account: &mut Account) -> Result<Draft> {
    let times = &timing.values;
    if times.len() != count {
        let cause = format!("has {}, but the file has {}", counted(times.len(), "time"), counted(count, "frame"));
        return Err(unsettled::times(cause));
    }
    if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1] && timing.array.is_none()) {
        return Err(unsettled::times(format!(
            "must rise from frame to frame, but {} follows {}",
            short(pair[1]),
            short(pair[0])
        )));
    }
    account.add("frames", format!("1–{count}"), true, "the readings, each frame at its time");
    timing.array.iter().for_each(|name| account.add("array", name, true, "the time of each frame"));
    let format = &DataFormat { layout: Some(Layout::Matrix), ..given.clone() };
    let mut stack = Draft { clock: timing.clock, ..Draft::default() };
    for (index, &time) in times.iter().enumerate() {
        // All frames have the same bands and axes.
        let mut later = Account::default();
        let draft = frame(index, format, if index == 0 { &mut *account } else { &mut later });
        let mut draft = draft.map_err(|error| error.within(format!("frame {}", index + 1)))?;
        stack.readings.extend(draft.readings.drain(..).map(|reading| Reading { time: Some(time), ..reading }));
        check_count(stack.readings.len(), limits::READINGS)?;
        draft.notes.retain(|note| !stack.notes.contains(note));
        draft.doubts.retain(|doubt| !stack.doubts.contains(doubt));
        stack.notes.extend(draft.notes);
        stack.doubts.extend(draft.doubts);
        (stack.format, stack.spans_domain, stack.metadata) = (draft.format, draft.spans_domain, draft.metadata);
    }
    (stack.format.times, stack.metadata.time_unit) = (given.times.clone(), timing.unit);
    stack.metadata.has_zone = timing.has_zone;
    let when = timing.array.map_or_else(
        || format!("from t = {} to {}", short(times[0]), short(times[count - 1])),
        |name| format!("at the times in `{name}`"),
    );
    stack.notes.insert(0, format!("Read {}, {when}.", counted(count, "frame")));
    Ok(stack)
}
