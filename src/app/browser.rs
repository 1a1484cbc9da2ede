//! The window as a web page. `web/site/page.js` does what needs the document.

use std::path::{Path, PathBuf};

use eframe::egui::{Context, Key, Modifiers, Ui};
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;

use super::App;
use super::command::{Command, Workspace};
use super::dialogs::Dialog;
use super::document::Document;
use super::panels::status;
use super::request::{Leave, Purpose, Request};
use super::store::Store;
use crate::page_files;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Presentation, limits};
use backdrift_io::lesson::Lesson;
use backdrift_io::link::{Link, Linked};
use backdrift_io::{builtin, preset};

#[wasm_bindgen(raw_module = "./page.js")]
extern "C" {
    /// Something that the user has done to the page. It has one of these.
    type News;
    #[wasm_bindgen(method, getter)]
    fn link(this: &News) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn dropped(this: &News) -> Option<Vec<String>>;
    #[wasm_bindgen(method, getter)]
    fn picked(this: &News) -> Option<Vec<String>>;
    #[wasm_bindgen(method, getter)]
    fn refusal(this: &News) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn remark(this: &News) -> Option<String>;

    fn listen(wake: JsValue, largest_file: f64);
    #[wasm_bindgen(js_name = nextNews)]
    fn next_news() -> Option<News>;
    fn show(title: &str, status: &str, is_busy: bool, is_presenting: bool);
    /// `what` is `one`, `several`, `course` or `answers`. The last two are folders.
    fn pick(accept: &str, what: &str);
    fn crash(cause: &str);
    /// Puts it into the address bar and onto the clipboard.
    #[wasm_bindgen(js_name = shareLink)]
    pub fn share_link(fragment: &str);
}

struct Page {
    app: App,
    /// What a reload would come back to, as it was last stored.
    kept: Option<OnShow>,
}

/// What a tab shows beside its scene.
#[derive(PartialEq, Serialize, Deserialize)]
struct OnShow {
    presentation: Presentation,
    /// The text of the open lesson, and the index of its step.
    lesson: Option<(String, usize)>,
}

/// `fragment` is the address after `#`. It `is_known` after a reload.
#[wasm_bindgen(js_name = startPage)]
pub async fn start_page(
    canvas: eframe::web_sys::HtmlCanvasElement,
    fragment: String,
    is_known: bool,
) -> std::result::Result<(), JsValue> {
    page_files::mount();
    std::panic::set_hook(Box::new(|panic| crash(panic.payload_as_str().unwrap_or("unknown cause"))));
    let create = move |creation: &eframe::CreationContext| {
        let page = Page::new(&creation.egui_ctx, &fragment, is_known).map_err(|error| error.to_string())?;
        Ok(Box::new(page) as Box<dyn eframe::App>)
    };
    eframe::WebRunner::new().start(canvas, eframe::WebOptions::default(), Box::new(create)).await
}

/// Whether the window has a use for a key that the browser would also act on.
#[wasm_bindgen(js_name = isShortcut)]
pub fn is_shortcut(key: &str, command: bool, shift: bool) -> bool {
    let pressed = (Key::from_name(key), Modifiers { command, shift, ..Modifiers::NONE });
    // Copying and pasting reach the window only through the browser, and other keys may be typed into a field.
    let own = Command::all().filter(|own| !matches!(own, Command::Copy | Command::Paste | Command::Quit));
    let is_function_key = key.len() > 1 && key.starts_with('F');
    (command || is_function_key)
        && own.filter_map(|own| own.entry().shortcut).any(|own| (Some(own.logical_key), own.modifiers) == pressed)
}

impl Page {
    fn new(context: &Context, fragment: &str, is_known: bool) -> Result<Self> {
        let first = Document::new(preset::open(Path::new(builtin::FIRST), &[])?);
        let mut app = App::new(context, first, Store::in_browser());
        let wake = app.state.wake.clone();
        listen(Closure::<dyn Fn()>::new(move || wake()).into_js_value(), limits::DATA_BYTES as f64);
        // A reload is no crash, so there is nothing to ask.
        match app.dialogs.pop() {
            Some(Dialog::Restore(orphan)) => {
                app.restore(orphan, context);
                Store::resumed().into_iter().for_each(|on_show| app.resume(on_show));
                if !is_known && !fragment.is_empty() {
                    app.open_link(fragment);
                }
            }
            _ if fragment.is_empty() => app.state.solve.playback.play_from_start(),
            _ => app.open_link(fragment),
        }
        Ok(Self { app, kept: None })
    }

    fn read_news(&mut self) {
        let (app, paths) =
            (&mut self.app, |names: Vec<String>| names.into_iter().map(PathBuf::from).collect::<Vec<_>>());
        app.follow_moved_files();
        while let Some(news) = next_news() {
            news.link().iter().for_each(|fragment| app.open_link(fragment));
            news.remark().into_iter().for_each(|remark| app.state.scene.warn(remark));
            let refusal =
                news.refusal().map(|cause| Request::Complain("That could not be opened", Error::input(cause)));
            app.state.requests.extend(refusal.into_iter().chain(news.dropped().map(paths).and_then(Request::to_open)));
            let Some(mut picked) = news.picked().map(paths) else { continue };
            match app.files.picking.take() {
                Some(Purpose::Course) => app.take_course(picked),
                Some(Purpose::Answer | Purpose::Answers) => app.mark(picked),
                Some(purpose @ Purpose::Attach(_)) => app.use_path(purpose, picked.swap_remove(0)),
                _ => app.state.requests.extend(Request::to_open(picked)),
            }
        }
    }
}

impl App {
    /// A file whose name a newer one has taken stays the file of the scenes that have read it. So data that are then
    /// refused or cancelled change nothing.
    fn follow_moved_files(&mut self) {
        while let Some([from, to]) = page_files::next_move() {
            self.state.scene.document.follow_file(&from, &to);
        }
    }

    fn on_show(&self) -> OnShow {
        let open = self.workspaces.lessons.open.as_ref().filter(|_| self.state.scene.workspace == Workspace::Lessons);
        OnShow {
            presentation: self.presentation(),
            lesson: open.map(|open| (open.lesson.text.clone(), open.stop.step)),
        }
    }

    fn resume(&mut self, OnShow { presentation, lesson }: OnShow) {
        self.present_as(&presentation);
        let Some((text, step)) = lesson else { return };
        match Lesson::parse(&text, Some(Path::new(""))) {
            Ok(lesson) => {
                self.workspaces.lessons.start(lesson, step);
                self.go_to(Workspace::Lessons);
            }
            Err(error) => self.dialogs.push(Dialog::Complaint("The lesson could not be opened again", error)),
        }
    }

    fn open_link(&mut self, fragment: &str) {
        let open = |link: Link| {
            link.files.iter().for_each(|(name, bytes)| page_files::add(name, bytes));
            link.open(Path::new(""))
        };
        // It was about an earlier link.
        self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Complaint(..)));
        let linked = Link::parse(fragment).and_then(open);
        self.follow_moved_files();
        match linked {
            Ok(Linked::Scene(opened)) => {
                let remark = opened.notes.join(" ");
                self.state.requests.push(Request::Leave(Leave::For(Box::new(Document::new(*opened)), remark)));
            }
            Ok(Linked::Lesson(lesson, step)) => {
                self.workspaces.lessons.start(lesson, step);
                self.go_to(Workspace::Lessons);
            }
            Err(error) => self.dialogs.push(Dialog::Complaint("The link could not be opened", error)),
        }
    }

    /// The browser's picker. A preset's data can be chosen along with it, as a page cannot look into a folder.
    pub(super) fn pick(&mut self, purpose: Purpose) {
        let data = if matches!(purpose, Purpose::Open) { Purpose::Import.extensions() } else { Vec::new() };
        let accept: Vec<String> = purpose.extensions().iter().chain(&data).map(|own| format!(".{own}")).collect();
        let what = match purpose {
            Purpose::Attach(_) => "one",
            Purpose::Course => "course",
            Purpose::Answers => "answers",
            _ => "several",
        };
        pick(&accept.join(","), what);
        self.files.picking = Some(purpose);
    }
}

impl eframe::App for Page {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.read_news();
        let app = &mut self.app;
        app.show(ui);
        let on_show = app.on_show();
        if self.kept.as_ref() != Some(&on_show) {
            Store::keep_for_reload(self.kept.insert(on_show));
        }
        let status = match app.dialogs.last() {
            Some(Dialog::Complaint(heading, error)) => format!("{heading}: {}.", error.in_window()),
            Some(Dialog::Import(import)) => format!("{} · {}", import.heading(), status::text(&app.state)),
            _ => status::text(&app.state),
        };
        show(&app.title, &status, app.is_busy(), app.state.screen.presenting);
    }
}
