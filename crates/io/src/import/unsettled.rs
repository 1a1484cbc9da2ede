//! Refusals of what a file leaves open. Each names its key, its flag, and its control in the import dialog.

use backdrift_core::base::error::Advice;
use backdrift_core::base::text::{listed, sentence};
use backdrift_core::base::{Error, Result};

fn refusal(key: &str, cause: impl Into<String>, setting: &str, flags: &str, at_controls: &str) -> Error {
    Error::at_key(format!("observation.read.{key}"), cause).advised(Advice {
        command_line: format!("{setting} ({flags})"),
        window: format!("in the preset, {setting}"),
        at_controls: at_controls.to_owned(),
    })
}

/// The first few of `names`, for a message.
pub fn some_of(names: &[String]) -> String {
    const MOST: usize = 12;
    match names.len().checked_sub(MOST) {
        Some(more @ 1..) => format!("{} and {more} more", names[..MOST].join(", ")),
        _ => listed(names, "and"),
    }
}

pub fn check_count(count: usize, limit: usize) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::input(format!("holds {count} values, and the limit is {limit}; average or crop the data")))
}

/// As a shell needs it.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "=._-/,".contains(c));
    if is_plain { word.to_owned() } else { format!("\"{word}\"") }
}

pub fn columns(cause: impl Into<String>, example: &str) -> Error {
    let flag = format!("--columns {example}");
    refusal("columns", cause, "name the columns of x, y and the value", &flag, "choose x, y and the value")
}

pub fn layout(cause: String) -> Error {
    let flags = "--layout matrix, or --columns 1,2,3";
    refusal("layout", cause, "set this to \"matrix\", or name the columns", flags, "choose Matrix or the columns")
}

pub fn decimal(cause: String) -> Error {
    refusal("decimal", cause, "set this to \"point\" or \"comma\"", "--decimal", "choose the decimal mark")
}

pub fn nodata(mark: &str) -> Error {
    let otherwise = "if it is one, or any unused number if not";
    refusal(
        "nodata",
        format!("the value {mark} looks like a mark for missing data"),
        &format!("give {mark} {otherwise}"),
        "--nodata",
        &format!("under “Missing is”, enter {mark} {otherwise}"),
    )
}

pub fn part(cause: String, noun: &str, example: &str) -> Error {
    let flag = format!("--{noun} {}", quoted(example));
    refusal("part", cause, "name one", &flag, &format!("choose one under “{}”", sentence(noun)))
}

pub fn channel(cause: String) -> Error {
    refusal("channel", cause, "name one", "--channel", "choose one under “Channel”")
}

pub fn rows(cause: String, column: &str, example: &str) -> Error {
    let flag = format!("--where {}", quoted(&format!("{column}={example}")));
    refusal("where", cause, "say which rows to keep", &flag, &format!("choose one under “{column}”"))
}

/// For a column that may divide the rows, or may mean nothing.
pub fn rows_or_ignore(cause: String, column: &str, example: &str) -> Error {
    let flags = format!("--where {}, or --ignore {}", quoted(&format!("{column}={example}")), quoted(column));
    let setting = "say which rows to keep, or name it in observation.read.ignore if it makes no difference";
    refusal("where", cause, setting, &flags, &format!("choose one under “{column}”, or “Ignore it” there"))
}

pub fn ignore(cause: String, fix: &str, column: &str) -> Error {
    let flag = format!("--ignore {}", quoted(column));
    refusal(
        "ignore",
        cause,
        &format!("{fix}, or leave out what is not needed"),
        &flag,
        &format!("{fix}, or choose “Ignore it” under “{column}”"),
    )
}

pub fn places(cause: String, fix: &str) -> Error {
    Error::at_key("observation.read.places", format!("{cause}; {fix}"))
}

pub fn columns_or_places(cause: String) -> Error {
    let setting = "name a file with the places of the wells or sensors, or the columns in observation.read.columns";
    let at_controls = "choose a file of names and positions under “Places”, or the columns of x, y and the value";
    refusal("places", cause, setting, "--places FILE, or --columns 1,2,3", at_controls)
}

pub fn hidden_rows(cause: String) -> Error {
    let setting = "set this to \"use\" or \"skip\", or keep none of them by a condition";
    refusal("hidden_rows", cause, setting, "--hidden-rows, or --where", "choose under “Hidden rows”")
}

/// For a column beside that of the days.
pub fn hours(cause: String, day: &str, column: &str) -> Error {
    let flags = format!("--time-column {}, or --ignore {}", quoted(&format!("{day},{column}")), quoted(column));
    let at_controls =
        format!("choose “{day},{column}” under “time is in” if they are, or “Ignore it” under “{column}”");
    refusal("time_column", cause, "name both columns if they are, or that of the days alone", &flags, &at_controls)
}

pub fn which_time(cause: String, column: &str) -> Error {
    let flag = format!("--time-column {}", quoted(column));
    refusal("time_column", cause, "name the column of times, or \"none\"", &flag, "choose one under “time is in”")
}

pub fn time_column(cause: String) -> Error {
    let setting = "correct it, or name the column of times, or \"none\"";
    refusal("time_column", cause, setting, "--time-column", "correct it, or choose another column under “time is in”")
}

pub fn date_order(cause: String) -> Error {
    refusal(
        "date_order",
        cause,
        "set this to \"day-first\" or \"month-first\"",
        "--date-order",
        "choose one under “Dates are”",
    )
}

pub fn times(cause: String) -> Error {
    refusal("times", cause, "give one time for each frame", "--times 0,10,20", "enter one for each frame under “Times”")
}

pub fn frames(count: usize) -> Error {
    let setting = "give one time for each, or name one frame in observation.read.part";
    refusal(
        "times",
        format!("the file has {count} frames"),
        setting,
        "--times 0,10,20 or --frame 1",
        "enter their times, or choose one under “Frame”",
    )
}
