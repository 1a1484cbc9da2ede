//! Maps that answer to the pointer, and the menu that exports a chart.

use eframe::egui::{Popup, Rect, Response, Role, Sense, Ui, WidgetInfo};

use super::aim::{self, Aim};
use super::icon::Icon;
use super::paint;
use crate::app::export::{Content, Export};
use crate::app::request::{Request, ScreenChange};
use crate::app::state::{Screen, State};
use backdrift_core::base::text::{digits, to_step};
use backdrift_core::scenario::Scenario;
use backdrift_core::transport::Field;
use backdrift_figure::map::{Lens, Projection};
use backdrift_figure::page::{self, Page};
use backdrift_figure::{Canvas, Chart, Legend, Map, Spot, Style, relief};
use backdrift_io::fields;
use backdrift_io::tables::{self, Table};

/// The room for a chart, and where its legend goes.
pub type Place = (Rect, Legend);

fn sense(ui: &mut Ui, rect: Rect, name: &str) -> Response {
    let response = ui.interact(rect, ui.scope_id().with("picture"), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, format!("{name} map")));
    response
}

/// A map with its picture sensed but not yet painted, so that the caller can act on the pointer
/// and add marks first.
pub struct MapView {
    pub response: Response,
    pub projection: Projection,
    pub canvas: Canvas,
    aim: Aim,
    rect: Rect,
}

impl MapView {
    pub fn new(ui: &mut Ui, (rect, legend): Place, name: &str, map: &Map, style: Style, lens: Lens) -> Self {
        let mut canvas = Canvas::new(style);
        let projection = map.draw(&mut canvas, paint::area(rect), lens, legend);
        // The rim lets handles on the walls be grabbed.
        let response = sense(ui, paint::rect(projection.area).expand(8.0), name);
        Self { aim: Aim::of(&response, paint::rect(projection.area)), response, projection, canvas, rect }
    }

    /// What the pointer or the keyboard's crosshair is on.
    pub fn hovered(&self) -> Option<backdrift_core::base::Point> {
        self.aim.at.map(|at| self.projection.point(at.into()))
    }

    /// Pans all maps by dragging, and zooms them about the pointer.
    pub fn steer(&self, map: &Map, state: &State, may_pan: bool) {
        let lens = state.screen.lens;
        let (factor, drag) =
            (aim::zoom(&self.response), self.response.drag_delta() * f32::from(may_pan) - self.aim.beyond);
        let Some(pivot) = self.hovered().filter(|_| factor != 1.0 || drag.length() > 0.0) else { return };
        let (zoom, [low, high]) = ((lens.zoom * factor).clamp(1.0, 200.0), self.projection.shown);
        let center = [0, 1].map(|axis| {
            let middle =
                0.5 * (low[axis] + high[axis]) - f64::from([drag.x, -drag.y][axis]) / self.projection.scale()[axis];
            (pivot[axis] + (middle - pivot[axis]) * lens.zoom / zoom - map.bounds[0][axis]) / map.size()[axis]
        });
        state.emit(ScreenChange::Lens(Lens { center: center.map(|share| share.clamp(0.0, 1.0)), zoom }));
    }

    /// Adds the value under the pointer, and paints.
    pub fn paint(mut self, ui: &Ui, map: &Map, screen: &Screen) {
        if let Some(point) = self.hovered().filter(|_| map.categories.is_none()) {
            let pixel = 1.0 / self.projection.scale()[0];
            let value = map.layer.as_ref().and_then(|layer| {
                let value = digits(layer.value_at(point, 10.0 * pixel)?, 4);
                Some(format!("   {} = {value} {}", layer.name, layer.unit).trim_end().to_owned())
            });
            let text =
                format!("({}, {}){}", to_step(point[0], pixel), to_step(point[1], pixel), value.unwrap_or_default());
            let area = self.projection.area;
            let is_low = self.projection.spot(point)[1] > area.center()[1];
            self.canvas.tag(
                [area.min[0] + 3.0, if is_low { area.min[1] + 3.0 } else { area.max[1] - 3.0 }],
                [0.0, f32::from(!is_low)],
                &text,
            );
        }
        paint::items(&ui.painter().with_clip_rect(self.rect.expand(4.0)), self.canvas.items, &screen.textures);
        self.aim.paint(ui, paint::rect(self.projection.area));
    }
}

/// Shows a map that pans and zooms with all the others.
pub fn map(ui: &mut Ui, place: Place, map: &Map, state: &State) {
    let view = MapView::new(ui, place, &map.title, map, state.screen.style(), state.screen.lens);
    view.steer(map, state, true);
    view.paint(ui, map, &state.screen);
}

/// Gives the foot and the tip of each recovered source's stem.
pub fn relief(ui: &mut Ui, (rect, legend): Place, name: &str, map: &Map, state: &State) -> (Response, Vec<[Spot; 2]>) {
    let screen = &state.screen;
    let response = sense(ui, rect, &format!("{name} 3D")).on_hover_cursor(eframe::egui::CursorIcon::Grab);
    let (mut camera, drag) = (screen.camera, response.drag_delta() + 6.0 * aim::arrows(&response));
    camera.yaw = (camera.yaw - 0.5 * f64::from(drag.x)).rem_euclid(360.0);
    camera.pitch = (camera.pitch + 0.4 * f64::from(drag.y)).clamp(0.0, 90.0);
    camera.zoom = (camera.zoom * aim::zoom(&response)).clamp(relief::Camera::ZOOMS[0], relief::Camera::ZOOMS[1]);
    if camera != screen.camera {
        state.emit(ScreenChange::Camera(camera));
    }
    let mut canvas = Canvas::new(screen.style());
    let stems = relief::draw(map, &mut canvas, paint::area(rect), camera, legend);
    paint::items(&ui.painter().with_clip_rect(rect.expand(4.0)), canvas.items, &screen.textures);
    if response.has_focus() {
        aim::focus_ring(ui, rect.shrink(2.0));
    }
    (response, stems)
}

/// `scenario` is the scene that the chart is of. `page` draws the charts anew for white paper. `values` are those behind a map.
pub fn export_menu(
    ui: &mut Ui,
    state: &State,
    scenario: &Scenario,
    name: &str,
    page: impl Fn(&State) -> Page,
    values: impl Fn(&State) -> Option<Field>,
) {
    if state.screen.presenting {
        return;
    }
    let button = Icon::Export.button(ui, &format!("Export {name}"), Some(false));
    Popup::menu(&button).show(|ui| {
        for (extension, _) in page::FORMATS {
            if ui.button(format!("Figure as {}…", extension.to_uppercase())).clicked() {
                state.emit(Request::Export(Export::figure(page(state), scenario, name, extension)));
            }
        }
        let plots = page(state)
            .charts
            .into_iter()
            .filter_map(|chart| if let Chart::Plot(plot) = chart { Some(plot) } else { None });
        for plot in plots.take(1) {
            ui.separator();
            table_items(ui, state, scenario, "Values", || plot.table(scenario));
        }
        let Some(field) = values(state) else { return };
        ui.separator();
        for (extension, _) in fields::FORMATS {
            if ui.button(format!("Values as .{extension}…")).clicked() {
                state.emit(Request::Export(Export::new(Content::Field(field.clone()), scenario, name, extension)));
            }
        }
    });
}

/// One entry for each format of a table.
pub fn table_items(ui: &mut Ui, state: &State, scenario: &Scenario, what: &str, table: impl Fn() -> Table) {
    for (extension, _) in tables::FORMATS {
        if ui.button(format!("{what} as {}…", extension.to_uppercase())).clicked() {
            state.emit(Request::Export(Export::new(Content::Table(table()), scenario, what, extension)));
        }
    }
}
