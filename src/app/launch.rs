//! Opening the window, with whichever renderer works.

use std::cell::Cell;
use std::path::Path;

use eframe::egui::ViewportBuilder;
use eframe::{EventLoopBuilderHook, NativeOptions, Renderer};

use super::command::Workspace;
use super::document::Document;
use super::opening::Source;
use super::store::Store;
use super::{App, fit};
use backdrift_core::base::cancel::isolated;
use backdrift_core::base::{Error, Result};
use backdrift_io::access::Access;
use backdrift_io::lesson::Lesson;
use backdrift_io::preset::{self, Setting};
use backdrift_io::{FileKind, builtin, disk};

const RENDERERS: &[(&str, Renderer)] = &[
    ("glow", Renderer::Glow),
    #[cfg(feature = "wgpu")]
    ("wgpu", Renderer::Wgpu),
];

const ADVICE: &str = "Backdrift needs a display and a driver for OpenGL. On Debian or Ubuntu, install
    libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1 libgl1 libegl1 libgl1-mesa-dri
Without OpenGL, a build with `--features wgpu` can draw with Vulkan, Metal or Direct3D.
On Wayland, `DISPLAY= backdrift` does without XWayland and its libraries.
The subcommands need no display: try `backdrift solve four-releases` or `backdrift --help`";

pub fn launch(name: Option<&Path>, settings: &[Setting], only: Option<&str>) -> Result<()> {
    let kind = name.map(FileKind::of);
    let [scene, lesson, data] =
        [FileKind::Preset, FileKind::Lesson, FileKind::Data].map(|wanted| name.filter(|_| kind == Some(wanted)));
    let trusted = name.map(|name| Store::in_home().preferences().trusted(&disk::absolute(name))).unwrap_or_default();
    let (mut access, first) = (Access::only(trusted), Path::new(builtin::FIRST));
    let mut open = || {
        Ok((
            lesson.map(|path| Lesson::open_with(path, &mut access)).transpose()?,
            preset::open_with(scene.unwrap_or(first), settings, &mut access)?,
        ))
    };
    let outcome: Result<_> = open();
    // The window asks before it reads what lies outside the folder.
    let asking = Some(name.unwrap_or(first)).filter(|_| !access.refused().is_empty());
    let (lesson, opened) = if asking.is_some() { (None, preset::open(first, &[])?) } else { outcome? };
    let mut causes = Vec::new();
    for (renderer_name, renderer) in RENDERERS.iter().filter(|(name, _)| only.is_none_or(|only| only == *name)) {
        let started = Cell::new(false);
        let create = |creation: &eframe::CreationContext| {
            started.set(true);
            let mut app = App::new(&creation.egui_ctx, Document::new(opened.clone()), Store::in_home());
            (app.files.system_dialogs, app.fitting) = (true, fit::Fitting::Waiting);
            app.state.scene.inform(opened.notes.join(" "));
            if let Some(lesson) = lesson.clone() {
                app.workspaces.lessons.start(lesson, 0);
                app.go_to(Workspace::Lessons);
            } else if let Some(path) = asking {
                app.load(Source::File(path.to_owned(), settings.to_vec()));
            } else if let Some(path) = data {
                app.open(path.to_owned());
            } else if name.is_none() {
                app.state.solve.playback.play_from_start();
            }
            Ok(Box::new(app) as Box<dyn eframe::App>)
        };
        // A missing system library makes the toolkit panic.
        let run = || {
            eframe::run_native("Backdrift", options(*renderer), Box::new(create))
                .map_err(|error| Error::failure(error.to_string()))
        };
        match isolated(run) {
            Ok(()) => return Ok(()),
            Err(error) if started.get() => {
                return Err(Error::failure(format!(
                    "the window failed: {error}. The next launch offers any unsaved scene"
                )));
            }
            // Without a display the second renderer cannot even be tried, which is no news.
            Err(error) if error.message().contains("can't be recreated") => {}
            Err(error) => causes.push(format!("  {renderer_name}: {}\n", plain_cause(error.message()))),
        }
    }
    Err(Error::failure(format!("the window could not be opened\n{}{ADVICE}", causes.concat())))
}

/// The toolkit puts the place in its own source before the cause.
fn plain_cause(message: &str) -> &str {
    let after_place = message.rsplit_once(".rs:").and_then(|(_, rest)| rest.split_once(": "));
    let cause = after_place.map_or(message, |(_, cause)| cause);
    cause.strip_prefix("internal error (").map_or(cause, |inner| inner.trim_end_matches(')'))
}

fn options(renderer: Renderer) -> NativeOptions {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png")).unwrap_or_default();
    let viewport = ViewportBuilder::default().with_app_id("backdrift").with_icon(icon);
    let viewport =
        viewport.with_inner_size(fit::FIRST_SIZE).with_min_inner_size([360.0, 400.0]).with_drag_and_drop(true);
    NativeOptions { viewport, renderer, event_loop_builder: x11_where_it_runs(), ..NativeOptions::default() }
}

/// On Wayland the toolkit takes no dropped files, and through XWayland it does.
#[cfg(all(unix, not(target_vendor = "apple")))]
fn x11_where_it_runs() -> Option<EventLoopBuilderHook> {
    use winit::platform::x11::EventLoopBuilderExtX11;
    // There is no second try, so a DISPLAY that is left over must not be followed.
    socket_of(&std::env::var("DISPLAY").ok()?).filter(|socket| socket.exists())?;
    Some(Box::new(|builder| _ = builder.with_x11()))
}

#[cfg(not(all(unix, not(target_vendor = "apple"))))]
fn x11_where_it_runs() -> Option<EventLoopBuilderHook> {
    None
}

/// Where the X server of a local display such as `:0.0` listens.
#[cfg(all(unix, not(target_vendor = "apple")))]
pub(super) fn socket_of(display: &str) -> Option<std::path::PathBuf> {
    let number: u32 = display.strip_prefix(':')?.split('.').next()?.parse().ok()?;
    Some(format!("/tmp/.X11-unix/X{number}").into())
}
