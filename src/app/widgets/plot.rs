//! A plot that can be zoomed, panned and clicked. egui_plot keeps the view and draws grid and curves; the text
//! round them is the figure's, which never overlaps.

use eframe::egui::{Rect, Role, Ui, UiBuilder, Vec2, WidgetInfo};
use egui_plot::{GridInput, GridMark, HLine, Line, LineStyle, MarkerShape, PlotMemory, PlotUi, Points, VLine};

use super::aim::{self, Aim};
use super::chart::Place;
use super::paint;
use crate::app::state::Screen;
use crate::app::theme::color;
use backdrift_core::base::Point;
use backdrift_figure::canvas::Item;
use backdrift_figure::map::Projection;
use backdrift_figure::plot::{Rule, Stroke};
use backdrift_figure::{Canvas, Plot, Style};

/// Dashes are laid along the whole of a curve, so their number grows with the zoom.
const MOST_ZOOM: f64 = 1000.0;
/// A box may zoom by fifty at once.
const MOST_ZOOM_BEFORE_A_BOX: f64 = MOST_ZOOM / 50.0;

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

fn fill(view: &mut PlotUi, plot: &Plot, style: &Style) {
    let dashes = LineStyle::dashed_dense();
    for rule in &plot.rules {
        let (at, pen) = (plot.axes[rule.axis].coordinate(rule.at), (Rule::WIDTH * style.weight, color(rule.color)));
        match rule.axis {
            0 => view.vline(VLine::new("", at).stroke(pen).style(dashes)),
            _ => view.hline(HLine::new("", at).stroke(pen).style(dashes)),
        }
    }
    for series in &plot.series {
        let (points, ink) = (plot.coordinates(series), color(series.color));
        let marks = |radius: f32| Points::new(&series.name, points.clone()).color(ink).radius(radius * style.weight);
        if let Some(radius) = series.stroke.dot_radius() {
            view.points(marks(radius));
        }
        if series.stroke == Stroke::Triangles {
            view.points(marks(5.0).shape(MarkerShape::Down).filled(false));
        }
        if series.stroke.has_line() && points.len() > 1 {
            let pattern = if series.stroke == Stroke::Dashed { dashes } else { LineStyle::Solid };
            view.line(Line::new(&series.name, points).stroke((Stroke::WIDTH * style.weight, ink)).style(pattern));
        }
    }
}

/// The wheel and the keys, as on a map. `zoom` is the present one of each axis.
fn steer(view: &mut PlotUi, area: Rect, zoom: [f64; 2]) -> Aim {
    let (aim, factor) = (Aim::of(view.response(), area), aim::zoom(view.response()));
    if let Some(at) = aim.at.filter(|_| factor != 1.0) {
        let next = zoom.map(|zoom| (zoom * factor).clamp(1.0, MOST_ZOOM));
        view.zoom_bounds([0, 1].map(|k| (next[k] / zoom[k]) as f32).into(), view.plot_from_screen(at));
        if next == [1.0; 2] {
            view.set_auto_bounds(true);
        }
    } else if aim.beyond != Vec2::ZERO && !view.auto_bounds().all() {
        let scale = view.transform().dvalue_dpos();
        view.translate_bounds([0, 1].map(|k| aim.beyond[k] * scale[k] as f32).into());
    }
    aim
}

pub fn show(ui: &mut Ui, (rect, legend): Place, plot: &Plot, screen: &Screen) -> Option<Click> {
    // A view that the user has zoomed stays until the data need another, or a double click.
    let (bounds, style, id) = (plot.bounds(), screen.style(), ui.scope_id().with(("plot", &plot.axes[1].name)));
    let is_same = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), bounds) == bounds);
    let kept = PlotMemory::load(ui.ctx(), id).filter(|memory| is_same && !memory.auto_bounds.all());
    let before = kept.as_ref().map_or(bounds, |memory| [memory.bounds().min(), memory.bounds().max()]);
    let zoom = [0, 1].map(|k| (bounds[1][k] - bounds[0][k]) / (before[1][k] - before[0][k]));

    let mut canvas = Canvas::new(style);
    let frame = &plot.frame(&mut canvas, paint::area(rect), before, legend);
    let area = paint::rect(frame.area);
    // One step size for all marks keeps egui_plot from fading or dropping any.
    let marks = |k: usize| {
        move |GridInput { bounds: (low, high), .. }| {
            let mark = |(value, _)| GridMark { value, step_size: high - low };
            plot.ticks(frame, k, [low, high]).into_iter().map(mark).collect()
        }
    };
    let drawn = egui_plot::Plot::new("plot")
        .id(id)
        .width(area.width())
        .height(area.height())
        .min_size(Vec2::ZERO)
        .default_x_bounds(bounds[0][0], bounds[1][0])
        .default_y_bounds(bounds[0][1], bounds[1][1])
        .show_background(false)
        .show_axes(false)
        .show_x(false)
        .show_y(false)
        .grid_color(color(style.rule))
        .grid_fade(0.0)
        .x_grid_spacer(marks(0))
        .y_grid_spacer(marks(1))
        .allow_scroll(false)
        .allow_zoom(false)
        .allow_drag(kept.is_some())
        .allow_boxed_zoom(zoom.iter().all(|zoom| *zoom < MOST_ZOOM_BEFORE_A_BOX))
        .show(&mut ui.new_child(UiBuilder::new().max_rect(area).id_salt(id)), |view| {
            if kept.is_none() {
                view.set_auto_bounds(true);
            }
            fill(view, plot, &style);
            steer(view, area, zoom)
        });
    let (aim, response, shown) = (drawn.inner, drawn.response, drawn.transform.bounds());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &plot.title));
    let projection = plot.label(&mut canvas, frame, [shown.min(), shown.max()]);
    if projection.shown != before {
        // The room for the numbers was measured on the view before.
        ui.ctx().request_repaint();
    }
    let hover = aim.at.map(|at| Click { at: at.into(), projection });
    hover.iter().for_each(|hover| describe(&mut canvas, plot, hover));
    paint::items(&ui.painter().with_clip_rect(rect.expand(4.0)), canvas.items, &screen.textures);
    aim.paint(ui, area);
    hover.filter(|_| response.clicked())
}
