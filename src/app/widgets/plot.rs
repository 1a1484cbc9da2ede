//! A plot that can be zoomed, panned and clicked.

use eframe::egui::{Role, Sense, Ui, WidgetInfo};

use super::aim::{self, Aim};
use super::chart::Place;
use super::paint;
use crate::app::state::Screen;
use crate::base::Point;
use crate::figure::canvas::Item;
use crate::figure::map::Projection;
use crate::figure::{Canvas, Plot};

/// A click on a plot.
pub struct Click {
    pub at: [f32; 2],
    projection: Projection,
}

impl Click {
    /// Which of the `candidates` lies nearest on the screen.
    pub fn nearest<T>(&self, plot: &Plot, candidates: impl Iterator<Item = (T, Point)>) -> Option<T> {
        let gap = |point: Point| {
            let [x, y] = self.projection.spot(plot.place(point)?);
            Some((x - self.at[0]).hypot(y - self.at[1]))
        };
        candidates
            .filter_map(|(item, point)| Some((gap(point)?, item)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, item)| item)
    }

    /// The value on the horizontal axis.
    pub fn x(&self, plot: &Plot) -> f64 {
        plot.axes[0].value(self.projection.point(self.at)[0])
    }
}

/// Names the point that is under the pointer, if one is.
fn describe(canvas: &mut Canvas, plot: &Plot, hover: &Click) {
    let points =
        plot.series.iter().flat_map(|series| series.points.iter().map(|point| ((*point, series.color), *point)));
    let Some((point, color, place)) =
        hover.nearest(plot, points).and_then(|(point, color)| Some((point, color, plot.place(point)?)))
    else {
        return;
    };
    let (at, area) = (hover.projection.spot(place), hover.projection.area);
    if area.contains(at) && (at[0] - hover.at[0]).hypot(at[1] - hover.at[1]) < 16.0 {
        canvas.items.push(Item::Disc(at, 4.5 * canvas.style.weight, color));
        let [x, y] = [0, 1].map(|k| plot.axes[k].text(point[k]));
        let is_low = at[1] > area.center()[1];
        let corner = [area.max[0] - 3.0, if is_low { area.min[1] + 3.0 } else { area.max[1] - 3.0 }];
        canvas.tag(corner, [1.0, f32::from(!is_low)], &format!("{x}   {y}"));
    }
}

pub fn show(ui: &mut Ui, (rect, legend): Place, plot: &Plot, screen: &mut Screen) -> Option<Click> {
    // A view that the user has zoomed stays until the data need another, or a double click.
    let (bounds, id) = (plot.bounds(), ui.scope_id().with(("plot", &plot.axes[1].name)));
    let kept = ui.data(|data| data.get_temp::<[[Point; 2]; 2]>(id)).filter(|[fitted, _]| *fitted == bounds);
    let (shown, mut canvas) = (kept.map_or(bounds, |[_, shown]| shown), Canvas::new(screen.style()));
    let projection = plot.draw(&mut canvas, paint::area(rect), shown, legend);
    let frame = paint::rect(projection.area);
    let response = ui.interact(frame, id.with("frame"), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &plot.title));
    let aim = Aim::of(&response, frame);
    let hover = aim.at.map(|at| Click { at: at.into(), projection });
    if let Some(hover) = &hover {
        describe(&mut canvas, plot, hover);
        let (factor, drag, pivot) =
            (aim::zoom(&response), response.drag_delta() - aim.beyond, projection.point(hover.at));
        let steered = |k: usize| {
            let (whole, span) = (bounds[1][k] - bounds[0][k], shown[1][k] - shown[0][k]);
            let next = (span / factor).max(1e-4 * whole).min(whole);
            let low = pivot[k] + (shown[0][k] - pivot[k]) * next / span
                - f64::from([drag.x, -drag.y][k]) / projection.scale()[k];
            let low = low.min(bounds[1][k] - next).max(bounds[0][k]);
            [low, low + next]
        };
        if factor != 1.0 || drag.length() > 0.0 || response.double_clicked() {
            let [x, y] = [0, 1].map(steered);
            let next = if response.double_clicked() { bounds } else { [[x[0], y[0]], [x[1], y[1]]] };
            ui.data_mut(|data| data.insert_temp(id, [bounds, next]));
            ui.ctx().request_repaint();
        }
    }
    paint::items(&ui.painter().with_clip_rect(rect.expand(4.0)), canvas.items, &mut screen.textures);
    aim.paint(ui, frame);
    hover.filter(|_| response.clicked())
}
