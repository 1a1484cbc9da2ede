//! A run as one HTML page that needs no other file and no network, and prints on A4 or Letter.

use std::path::Path;

use super::Look;
use super::page::{Format, Page};
use super::svg::escaped;
use backdrift_core::base::text::{counted, percent, short};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Run;
use backdrift_core::run::view::View;
use backdrift_io::{VERSION, disk, preset};

pub const FORMATS: [(&str, ()); 2] = [("html", ()), ("htm", ())];

const VIEWS: [View; 4] = [View::Scene, View::Observation, View::Recovered, View::Residual];

const CAPTION: &str = "The scene, the data, the sources over the plumes that they would leave, and the data minus those \
    plumes. A good fit leaves only noise.";
const OF_A_SERIES: &str =
    " The maps show the last readings, and the plot follows the place of the highest through time.";

const STYLE: &str = "
body { font: 15px/1.5 Inter, system-ui, sans-serif; color: #1b1f27; background: #fff; max-width: 62em; margin: 2em auto; padding: 0 1.5em }
h1 { margin: 0; font-size: 1.8em } h2 { font-size: 1.15em; margin: 1.5em 0 .4em; break-after: avoid }
h1, p, li, td { overflow-wrap: anywhere }
.outcome { font-size: 1.15em; font-weight: 600 } .note, figcaption, th { color: #555d6b } .note, figcaption { font-size: .9em }
figure { margin: 0; break-inside: avoid } svg { width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums } tr, ul { break-inside: avoid }
th, td { padding: .2em .9em; text-align: right; border-bottom: 1px solid #d3d8e0 }
.account td { text-align: left }
.warnings li { border-left: 4px solid #c77c00; padding-left: .7em; margin: .4em 0 } .warnings { list-style: none; padding: 0 }
pre { font-size: .8em; white-space: pre-wrap; overflow-wrap: anywhere; columns: 20em; border-top: 1px solid #d3d8e0; padding-top: 1em }
@page { margin: 16mm } @media print { body { font-size: 10pt; margin: 0; padding: 0; max-width: none } }
";

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{}>\n", escaped(text), tag.split(' ').next().unwrap_or(tag))
}

fn data(run: &Run) -> String {
    let (scenario, readings) = (&run.experiment.scenario, counted(run.summary().readings.used, "reading"));
    match scenario.observation.file.as_deref().filter(|_| run.experiment.measured.is_some()) {
        Some(file) => format!("{readings} from {}", disk::name_of(file)),
        None => format!("{readings}, simulated with {} noise", percent(scenario.noise.level)),
    }
}

fn sources(run: &Run) -> String {
    let table = run.experiment.numbered_table(&run.recovery.sources, true);
    if table.len() < 2 {
        return element("p", "The data support no source.");
    }
    let row = |(index, cells): (usize, &Vec<String>)| {
        let cells: String = cells.iter().map(|cell| element(if index == 0 { "th" } else { "td" }, cell)).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let note = match run.recovery.sources.iter().any(|source| source.intensity_sd.is_some()) {
        true => {
            "Each ± holds the true value with 95 % confidence. For a position it is the longer radius of the ellipse."
        }
        false => "This method gives no error bars.",
    };
    format!(
        "<table>\n{}</table>\n{}",
        table.iter().enumerate().map(row).collect::<String>(),
        element("p class=\"note\"", note)
    )
}

fn warnings(run: &Run) -> String {
    let item = |warning: &backdrift_core::recovery::Warning| match &warning.remedy {
        Some(remedy) => element(
            "li",
            &format!("{} Remedy: {} ({}).", warning.message, remedy.label, remedy.assignments().join(", ")),
        ),
        None => element("li", &warning.message),
    };
    match &run.recovery.warnings[..] {
        [] => element("p", "None."),
        all => format!("<ul class=\"warnings\">\n{}</ul>\n", all.iter().map(item).collect::<String>()),
    }
}

/// What became of each part of the data file.
fn account(run: &Run) -> String {
    let items = run.experiment.measured.iter().flat_map(|measured| &measured.metadata.account.0);
    let rows: String =
        items.map(|item| format!("<tr>{}</tr>\n", item.cells().map(|cell| element("td", &cell)).concat())).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("<h2>What the file holds</h2>\n<table class=\"account\">\n{rows}</table>\n")
    }
}

/// The preset in it names its files as seen from `folder`.
pub fn html(run: &Run, folder: &Path, cancel: &Cancel) -> Result<String> {
    let (scenario, summary) = (&run.experiment.scenario, run.summary());
    let views: Vec<View> =
        VIEWS.into_iter().chain(run.problem.model.sites().is_series().then_some(View::Wells)).collect();
    let charts = Page::of_run(&views, run, &Look::EXPORT, cancel)?.charts;
    let figure = String::from_utf8(Page { charts, is_compact: true, ..Page::default() }.encode(Format::Svg)?)
        .map_err(|error| Error::failure(error.to_string()))?;
    let name = if scenario.name.trim().is_empty() { "Source identification" } else { &scenario.name };
    let facts = [
        format!("Data: {}", data(run)),
        format!("Method: {}", scenario.solver.method.label()),
        format!(
            "Residual: {} of the data, or {} for one reading",
            percent(summary.relative_residual),
            short(summary.noise_sd)
        ),
    ];
    let facts: String = facts.into_iter().chain(summary.fitted_extras()).map(|line| element("li", &line)).collect();
    let parts = [
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n",
        &element("title", name),
        &format!("<style>{STYLE}</style>\n</head>\n<body>\n"),
        &element("h1", name),
        &element("p", &scenario.description),
        &element("p class=\"outcome\"", &summary.headline(true)),
        &format!("<figure>\n{figure}"),
        &element("figcaption", &[CAPTION, if views.contains(&View::Wells) { OF_A_SERIES } else { "" }].concat()),
        "</figure>\n<h2>Sources</h2>\n",
        &sources(run),
        "<h2>Warnings</h2>\n",
        &warnings(run),
        &format!("<h2>The fit</h2>\n<ul>\n{facts}</ul>\n{}<h2>To repeat it</h2>\n", account(run)),
        &format!(
            "<p>Save this preset as <code>scene.toml</code> beside this page, and run <code>backdrift solve scene.toml</code>. Made by Backdrift {VERSION}.</p>\n"
        ),
        &element("pre", &preset::provenance(scenario, folder)),
        "</body>\n</html>\n",
    ];
    Ok(parts.concat())
}

pub fn write(run: &Run, path: &Path, cancel: &Cancel) -> Result<()> {
    disk::write(path, html(run, &disk::folder_of(path), cancel)?.as_bytes())
}
