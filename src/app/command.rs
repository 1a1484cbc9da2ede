//! Everything that a menu, a button or a key can ask for. One table names and explains each.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tool {
    Select,
    #[default]
    Source,
    Rectangle,
    Ellipse,
    Polygon,
    Sensor,
    Exclude,
    Ask,
}

impl Tool {
    pub const ALL: [Self; 8] = [
        Self::Select,
        Self::Source,
        Self::Rectangle,
        Self::Ellipse,
        Self::Polygon,
        Self::Sensor,
        Self::Exclude,
        Self::Ask,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Workspace {
    Explore,
    Compare,
    Horizon,
    Lessons,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    New,
    Open,
    Gallery,
    Save,
    SaveAs,
    Import,
    ChooseCourse,
    Handout,
    HandoutLink,
    MarkAnswer,
    MarkAnswers,
    ExportResult,
    Report,
    Quit,
    Undo,
    Redo,
    Copy,
    CopyPreset,
    Paste,
    CopyLink,
    #[cfg(not(target_arch = "wasm32"))]
    LinkSite,
    Duplicate,
    Delete,
    Raise,
    Lower,
    Nudge([i8; 2]),
    Stronger,
    Weaker,
    Use(Tool),
    Snap,
    MakeStepsSafe,
    NewNoise,
    Play,
    PlayDraws,
    Next,
    Previous,
    NextIterate,
    PreviousIterate,
    Pin,
    Race,
    Duel,
    Suggest,
    Plan,
    Adopt,
    BlindZone,
    GoOn,
    Go(Workspace),
    SidePanel,
    ResetView,
    ResetPanes,
    Theme,
    Mathematics,
    HideTruth,
    Present,
    TwoPictures,
    Escape,
    Help,
}

pub struct Entry {
    pub label: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
    pub tip: &'static str,
}

impl Entry {
    /// The shortcut as it is printed on the keys.
    pub fn keys(&self, context: &egui::Context) -> Option<String> {
        Some(context.format_shortcut(&self.shortcut?).replace("OpenBracket", "[").replace("CloseBracket", "]"))
    }
}

impl Workspace {
    pub const ALL: [Self; 4] = [Self::Explore, Self::Compare, Self::Horizon, Self::Lessons];
}

impl Command {
    /// Of two shortcuts on one key, the one with more modifiers comes first.
    pub fn all() -> impl Iterator<Item = Self> {
        use Command::*;
        let files = [New, Open, Gallery, SaveAs, Save, Import, Report, ExportResult, Quit];
        let teaching = [ChooseCourse, Handout, HandoutLink, MarkAnswer, MarkAnswers];
        let edits = [
            Redo,
            Undo,
            Copy,
            CopyPreset,
            Paste,
            CopyLink,
            Duplicate,
            Delete,
            Raise,
            Lower,
            Stronger,
            Weaker,
            Snap,
            MakeStepsSafe,
            NewNoise,
        ];
        let others = [
            Play,
            PlayDraws,
            Next,
            Previous,
            NextIterate,
            PreviousIterate,
            Pin,
            Race,
            Duel,
            Suggest,
            Plan,
            Adopt,
            BlindZone,
            GoOn,
            SidePanel,
            ResetPanes,
            ResetView,
            Theme,
            Mathematics,
            HideTruth,
            Present,
            TwoPictures,
            Escape,
            Help,
        ];
        files
            .into_iter()
            .chain(teaching)
            .chain(edits)
            .chain(Workspace::ALL.map(Go))
            .chain(others)
            .chain(Tool::ALL.map(Use))
    }

    #[rustfmt::skip]
    pub fn entry(self) -> Entry {
        let with = |modifiers| move |key| Some(KeyboardShortcut::new(modifiers, key));
        let (bare, control, both) = (with(Modifiers::NONE), with(Modifiers::COMMAND), with(Modifiers::COMMAND | Modifiers::SHIFT));
        let (label, shortcut, tip) = match self {
            Self::New => ("New", control(Key::N), "Start from an empty scene."),
            Self::Open => ("Open…", control(Key::O), "Open a preset or a lesson."),
            Self::Gallery => ("Presets", control(Key::G), "Choose among the built-in scenes."),
            Self::Save => ("Save", control(Key::S), "Save the scene as a preset. Comments in the file are kept."),
            Self::SaveAs => ("Save As…", both(Key::S), "Save the scene under another name."),
            Self::Import => ("Import data…", control(Key::I), "Use a measurement instead of synthetic data."),
            Self::ChooseCourse => ("Course folder…", None, "Choose a folder whose presets and lessons the galleries show too."),
            Self::Handout => ("Student's copy…", None, "Write the scene and its observation, without the sources or the seed."),
            Self::HandoutLink => ("Link to a student's copy", None, "Copy a web address that opens the scene and its observation, without the sources."),
            Self::MarkAnswer => ("Mark an answer…", None, "Score a table of x, y and intensity against this scene's sources."),
            Self::MarkAnswers => ("Mark a folder…", None, "Score each answer in a folder against this scene's sources."),
            Self::ExportResult => ("Figure of the result…", control(Key::E), "Write Explore's four maps as PNG, SVG or PDF."),
            Self::Report => ("Report…", both(Key::E), "Write a report to hand in: the finding, the map, the assumptions and the evidence."),
            Self::Quit => ("Quit", control(Key::Q), "Close the window."),
            Self::Undo => ("Undo", control(Key::Z), "Take back the last edit."),
            Self::Redo => ("Redo", both(Key::Z), "Make it again."),
            Self::Copy => ("Copy", control(Key::C), "Copy what is selected, or else the whole scene, as text."),
            Self::CopyPreset => ("Copy preset", None, "Copy the whole scene as text."),
            Self::Paste => ("Paste", control(Key::V), "Add what was copied to the scene, or open the preset on the clipboard."),
            Self::CopyLink => ("Copy link", both(Key::L), "Copy a web address that opens this scene, or this step of the lesson."),
            #[cfg(not(target_arch = "wasm32"))]
            Self::LinkSite => ("Where links lead…", None, "Give the address of the web page that links open."),
            Self::Duplicate => ("Duplicate", control(Key::D), "Copy what is selected."),
            Self::Delete => ("Delete", bare(Key::Delete), "Remove what is selected."),
            Self::Raise => ("Bring forward", control(Key::CloseBracket), "Lay the region over the next one."),
            Self::Lower => ("Send backward", control(Key::OpenBracket), "Lay the region under the previous one."),
            Self::Nudge(_) => ("Nudge", None, "Move what is selected."),
            Self::Stronger => ("Stronger", bare(Key::Plus), "Raise the selected source's intensity by a tenth."),
            Self::Weaker => ("Weaker", bare(Key::Minus), "Lower the selected source's intensity."),
            Self::Use(Tool::Select) => ("Select", bare(Key::V), "Click to select, drag to move. Shift-click or drag a box for several."),
            Self::Use(Tool::Source) => ("Source", bare(Key::S), "Click to place a source; drag one to move it."),
            Self::Use(Tool::Rectangle) => ("Rectangle", bare(Key::R), "Drag out a rectangular region."),
            Self::Use(Tool::Ellipse) => ("Ellipse", bare(Key::E), "Drag out an elliptic region."),
            Self::Use(Tool::Polygon) => ("Polygon", bare(Key::P), "Click its corners, then the first one again or Enter."),
            Self::Use(Tool::Sensor) => ("Sensor", bare(Key::O), "Click to place a sensor, or drag for one that reads along a path. With any, only sensors are observed."),
            Self::Use(Tool::Exclude) => ("Exclude", bare(Key::X), "Click a reading to exclude it or put it back; drag over an area."),
            Self::Use(Tool::Ask) => ("Chance in an area", bare(Key::A), "Drag out an area on any map, and read the chance that a source lies in it."),
            Self::Snap => ("Snap", bare(Key::G), "Make positions jump to the grid's nodes."),
            Self::MakeStepsSafe => ("Make steps safe", None, "Have the step sizes chosen from ‖L*L‖."),
            Self::NewNoise => ("New noise", bare(Key::N), "Draw other noise of the same level."),
            Self::Play => ("Play", bare(Key::Space), "Play or pause: the iterates, a cloud's answers, a series' time, or T in the Horizon."),
            Self::PlayDraws => ("Play the answers", bare(Key::D), "Flip through answers that all explain the data. Esc shows the best fit again."),
            Self::Next => ("Next", bare(Key::PageDown), "The next iterate, time, lesson step or picture."),
            Self::Previous => ("Previous", bare(Key::PageUp), "The previous iterate, time, lesson step or picture."),
            Self::NextIterate => ("Next iterate", bare(Key::Period), "One iteration on, wherever the iterates show."),
            Self::PreviousIterate => ("Previous iterate", bare(Key::Comma), "One iteration back."),
            Self::Pin => ("Pin this run", control(Key::P), "Keep this run to compare later ones with."),
            Self::Race => ("Race the algorithms", None, "Solve this scene with each of the three algorithms."),
            Self::Duel => ("Paper against refined", None, "Solve this scene with both methods."),
            Self::Suggest => ("Suggest β and τ", None, "Try 24 pairs, and take the one whose sources explain the data best."),
            Self::Plan => ("Measure next", bare(Key::M), "Propose the readings that would most shrink the ellipses."),
            Self::Adopt => ("Adopt the fitted values", None, "Write what was fitted of medium and release into the scene, in the place of its first guesses."),
            Self::BlindZone => ("Show the blind zone", None, "Map where a source like these would have gone unseen."),
            Self::GoOn => ("Go on", None, "Solve this scene again, to the end."),
            Self::Go(Workspace::Explore) => ("Explore", control(Key::Num1), "Edit the scene and watch the recovery."),
            Self::Go(Workspace::Compare) => ("Compare", control(Key::Num2), "Pin runs, sweep settings, tune β and τ."),
            Self::Go(Workspace::Horizon) => ("Horizon", control(Key::Num3), "See the problem turn ill-posed as T grows."),
            Self::Go(Workspace::Lessons) => ("Lessons", control(Key::Num4), "Short guided lessons."),
            Self::SidePanel => ("Side panel", control(Key::B), "Show or hide the panel on the left."),
            Self::ResetView => ("Reset view", bare(Key::Home), "Undo panning, zooming and orbiting."),
            Self::ResetPanes => ("Reset panes", control(Key::Home), "Let the window arrange its panes again."),
            Self::Theme => ("Light theme", control(Key::L), "Switch between light and dark."),
            Self::Mathematics => ("Mathematics", bare(Key::Q), "Show the scene's equation, J and the iteration. Pointing at a control lights its term."),
            Self::TwoPictures => ("Two pictures", bare(Key::B), "In presenter mode, keep this picture, and show the next ones beside it."),
            Self::HideTruth => ("Hide the truth", bare(Key::H), "Let the class click its guesses on the observation."),
            Self::Present => ("Presenter mode", bare(Key::F5), "One large picture at a time, under its verdict. Page Up and Down step through."),
            Self::Escape => ("Back out", bare(Key::Escape), "Give up a gesture, a selection or presenter mode."),
            Self::Help => ("Shortcuts and gestures", bare(Key::F1), "List all keys."),
        };
        Entry { label, shortcut, tip }
    }
}
