//! The window as a web page. `web/site/page.js` does what needs the document.

use std::path::{Path, PathBuf};

use eframe::egui::{Context, Key, Modifiers, Ui};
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
use backdrift_core::scenario::limits;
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
    fn pick(accept: &str, several: bool);
    fn crash(cause: &str);
    /// Puts it into the address bar and onto the clipboard.
    #[wasm_bindgen(js_name = shareLink)]
    pub fn share_link(fragment: &str);
}

struct Page(App);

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
    let own = Command::all().filter(|own| !matches!(own, Command::CopyPreset | Command::PastePreset | Command::Quit));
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
                if !is_known && !fragment.is_empty() {
                    app.open_link(fragment);
                }
            }
            _ if fragment.is_empty() => app.state.solve.playback.play_from_start(),
            _ => app.open_link(fragment),
        }
        Ok(Self(app))
    }

    fn read_news(&mut self) {
        let (app, paths) = (&mut self.0, |names: Vec<String>| names.into_iter().map(PathBuf::from).collect::<Vec<_>>());
        while let Some(news) = next_news() {
            news.link().iter().for_each(|fragment| app.open_link(fragment));
            news.remark().into_iter().for_each(|remark| app.state.scene.warn(remark));
            let refusal =
                news.refusal().map(|cause| Request::Complain("That could not be opened", Error::input(cause)));
            app.state.requests.extend(refusal.into_iter().chain(news.dropped().map(paths).and_then(Request::to_open)));
            match (news.picked().map(paths), &app.files.picking) {
                (Some(mut paths), Some(attachment)) => app.use_path(Purpose::Attach(*attachment), paths.swap_remove(0)),
                (paths, _) => app.state.requests.extend(paths.and_then(Request::to_open)),
            }
        }
    }
}

impl App {
    fn open_link(&mut self, fragment: &str) {
        let open = |link: Link| {
            link.files.iter().for_each(|(name, bytes)| page_files::add(name, bytes));
            link.open(Path::new(""))
        };
        // It was about an earlier link.
        self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Complaint(..)));
        match Link::parse(fragment).and_then(open) {
            Ok(Linked::Scene(opened)) => {
                let remark = opened.notes.join(" ");
                self.state.requests.push(Request::Leave(Leave::For(Box::new(Document::new(*opened)), remark)));
            }
            Ok(Linked::Lesson(lesson, step)) => {
                self.workspaces.lessons.open_at(lesson, step);
                self.go_to(Workspace::Lessons);
            }
            Err(error) => self.dialogs.push(Dialog::Complaint("The link could not be opened", error)),
        }
    }

    /// The browser's picker. A preset's data can be chosen along with it, as a page cannot look into a folder.
    pub(super) fn pick(&mut self, purpose: &Purpose) {
        self.files.picking = if let Purpose::Attach(attachment) = purpose { Some(*attachment) } else { None };
        let data = if matches!(purpose, Purpose::Open) { Purpose::Import.extensions() } else { Vec::new() };
        let accept: Vec<String> = purpose.extensions().iter().chain(&data).map(|own| format!(".{own}")).collect();
        pick(&accept.join(","), self.files.picking.is_none());
    }
}

impl eframe::App for Page {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.read_news();
        let app = &mut self.0;
        app.show(ui);
        let status = match app.dialogs.last() {
            Some(Dialog::Complaint(heading, error)) => format!("{heading}: {}.", error.in_window()),
            Some(Dialog::Import(import)) => format!("{} · {}", import.heading(), status::text(&app.state)),
            _ => status::text(&app.state),
        };
        show(&app.title, &status, app.is_busy(), app.state.screen.presenting);
    }
}
