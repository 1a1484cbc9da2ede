//! Refusals of what a file leaves open. Each names its key, its flag, and its control in the import dialog.

use backdrift_core::base::Error;
use backdrift_core::base::error::Advice;
use backdrift_core::base::text::sentence;

fn refusal(key: &str, cause: impl Into<String>, setting: &str, flags: &str, at_controls: &str) -> Error {
    Error::at_key(format!("observation.read.{key}"), cause).advised(Advice {
        command_line: format!("{setting} ({flags})"),
        window: format!("in the preset, {setting}"),
        at_controls: at_controls.to_owned(),
    })
}

/// As a shell needs it.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "=._-".contains(c));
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
