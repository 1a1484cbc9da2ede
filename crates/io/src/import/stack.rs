//! The frames of a film as one series of readings.

use super::{Draft, Part, unsettled};
use backdrift_core::base::Result;
use backdrift_core::base::text::{counted, short};
use backdrift_core::scenario::{DataFormat, Domain, Layout, Reading, limits};

/// Reads each of `frames` at its time in `format`.
pub fn read(frames: &[Part], format: &DataFormat, domain: &Domain) -> Result<Draft> {
    let times = &format.times;
    if times.len() != frames.len() {
        return Err(unsettled::times(format!(
            "has {}, but the file has {}",
            counted(times.len(), "time"),
            counted(frames.len(), "frame")
        )));
    }
    if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
        return Err(unsettled::times(format!(
            "must rise from frame to frame, but {} follows {}",
            short(pair[1]),
            short(pair[0])
        )));
    }
    let format = &DataFormat { layout: Some(Layout::Matrix), ..format.clone() };
    let mut stack = Draft::default();
    for (frame, &time) in frames.iter().zip(times) {
        let form = frame.form.as_ref().map_err(Clone::clone);
        let mut draft = form
            .and_then(|form| form.read(format, domain))
            .map_err(|error| error.within(format!("frame {}", frame.name)))?;
        stack.readings.extend(draft.readings.drain(..).map(|reading| Reading { time: Some(time), ..reading }));
        super::check_count(stack.readings.len(), limits::READINGS)?;
        draft.notes.retain(|note| !stack.notes.contains(note));
        draft.doubts.retain(|doubt| !stack.doubts.contains(doubt));
        stack.notes.extend(draft.notes);
        stack.doubts.extend(draft.doubts);
        (stack.format, stack.spans_domain) = (draft.format, draft.spans_domain);
    }
    stack.format.times = times.clone();
    stack.notes.insert(
        0,
        format!(
            "Read {}, from t = {} to {}.",
            counted(frames.len(), "frame"),
            short(times[0]),
            short(times[times.len() - 1])
        ),
    );
    Ok(stack)
}
