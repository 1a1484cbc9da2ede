//! Results to standard output, messages and progress to standard error.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use backdrift_core::base::{Cancel, Error, Result};

/// A closed pipe ends the command quietly.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Cancel::unwind(),
        other => other.map_err(|error| Error::failure(format!("the result cannot be written: {error}"))),
    }
}

pub fn remark(text: &str) {
    _ = writeln!(io::stderr(), "{text}");
}

/// What such a file holds may end up in a result that is passed on.
pub fn outside(file: &std::path::Path) {
    remark(&format!("warning: the preset reads {}, which lies outside its folder", file.display()));
}

/// A bar that appears only on a terminal, and only once the work has taken a moment.
pub struct Progress {
    bar: ProgressBar,
}

impl Progress {
    pub fn new(what: &'static str, total: usize) -> Self {
        let bar = ProgressBar::with_draw_target(Some(total as u64), ProgressDrawTarget::hidden()).with_message(what);
        if let Ok(style) = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}, {elapsed}") {
            bar.set_style(style.progress_chars("=> "));
        }
        // Quick work shows no bar. Slow work shows its clock running, even before its first step.
        let waiting = bar.downgrade();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(300));
            if let Some(bar) = waiting.upgrade().filter(|bar| !bar.is_finished()) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.enable_steady_tick(Duration::from_millis(250));
            }
        });
        Self { bar }
    }

    pub fn advance(&self, steps: u64) {
        self.bar.inc(steps);
    }

    pub fn rename(&self, what: &'static str) {
        self.bar.set_message(what);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Rows with their columns lined up. Empty columns are left out.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let used =
        (0..rows.first().map_or(0, Vec::len)).filter(|&column| rows.iter().skip(1).any(|row| !row[column].is_empty()));
    let columns: Vec<(usize, usize)> = used.map(|column| (column, width(column))).collect();
    let line = |row: &Vec<String>| {
        columns.iter().map(|&(column, width)| format!("{:width$}  ", row[column])).collect::<String>()
    };
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}
