//! The subcommand `sweep`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::arguments::{self, parse_axis};
use super::output::{Progress, aligned, print, remark};
use backdrift_core::base::cancel::guarded;
use backdrift_core::base::text::{counted, value_text};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Summary;
use backdrift_core::study::sweep::Sweep;
use backdrift_io::disk;
use backdrift_io::tables::{self, Table};

/// Runs a sweep to its end, or until Ctrl+C. A second Ctrl+C ends the program at once.
fn until_interrupted(sweep: &Sweep, cancel: &Cancel) -> Result<Vec<Option<Result<Summary>>>> {
    /// Too short a wait to notice.
    const POLL: Duration = Duration::from_millis(50);
    let is_interrupted = Arc::new(AtomicBool::new(false));
    // If the signal cannot be caught, it ends the program as it would have.
    _ = flag::register_conditional_default(SIGINT, is_interrupted.clone())
        .and_then(|_| flag::register(SIGINT, is_interrupted.clone()));
    let (progress, (sender, receiver)) = (Progress::new("sweep", sweep.solves()), mpsc::channel());
    let mut outcomes = vec![None; sweep.solves()];
    std::thread::scope(|scope| {
        let running = scope.spawn(move || {
            guarded(|| {
                sweep.run(cancel, &|index, outcome| _ = sender.send((index, outcome)));
                Ok(())
            })
        });
        loop {
            match receiver.recv_timeout(POLL) {
                Ok((index, outcome)) => {
                    outcomes[index] = Some(outcome);
                    progress.advance(1);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return running.join().ok().flatten().unwrap_or(Ok(())),
            }
            if is_interrupted.load(Ordering::Relaxed) {
                cancel.cancel();
            }
        }
    })?;
    Ok(outcomes)
}

pub fn run(options: &arguments::Sweep, cancel: &Cancel) -> Result<()> {
    options.out.iter().try_for_each(|file| disk::by_extension(file, &tables::FORMATS).map(drop))?;
    let axes = options.vary.iter().map(|text| parse_axis(text)).collect::<Result<_>>()?;
    let experiment = options.input.open_sparing(options.out.as_deref().as_slice())?.experiment;
    let sweep = Sweep::new(experiment, axes)?.repeated(options.repeats)?;
    let outcomes = until_interrupted(&sweep, cancel)?;
    let table = Table::sweep(&sweep, &outcomes);
    let exported = options.out.iter().try_for_each(|file| table.write(file));
    if options.json || options.csv {
        print(&String::from_utf8_lossy(&table.encode(if options.csv {
            tables::Format::Csv
        } else {
            tables::Format::Json
        })?))?;
    } else {
        let rows = table.rows.iter().map(|row| row.iter().map(|value| value_text(value, 4)).collect());
        print(&aligned(&[table.columns.clone()].into_iter().chain(rows).collect::<Vec<_>>()))?;
    }
    let failed = outcomes.iter().flatten().filter(|outcome| outcome.is_err()).count();
    if failed > 0 {
        let noun = if sweep.draws() > 1 { "solve" } else { "point" };
        remark(&format!("warning: {failed} of {} failed", counted(outcomes.len(), noun)));
    }
    if table.rows.len() < sweep.len() {
        exported?;
        return Err(Error::failure(format!(
            "the sweep was stopped; {} of its {} points are kept",
            table.rows.len(),
            sweep.len()
        )));
    }
    exported
}
