//! A plot in the window, with egui_plot.

use eframe::egui::{Rect, RichText, TextStyle, Ui, UiBuilder};
use egui_plot::{AxisHints, GridInput, GridMark, HLine, HoverPosition, Line, LineStyle, PlotBounds, Points, VLine};

use super::paint;
use crate::app::state::Textures;
use crate::app::theme::color;
use crate::base::Point;
use crate::base::text::digits;
use crate::figure::map::Projection;
use crate::figure::plot::Stroke;
use crate::figure::{Canvas, Plot, Style};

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

pub fn show(ui: &mut Ui, rect: Rect, plot: &Plot, style: &Style, textures: &mut Textures) -> Option<Click> {
    let mut canvas = Canvas::new(*style);
    let (legend, left) = (plot.legend(), rect.min.x + 4.0 * style.text);
    canvas.legend(&legend, [left, rect.min.y], rect.max.x - left);
    let inner = rect.with_min_y((rect.min.y + canvas.legend_height(&legend, rect.max.x - left)).min(rect.max.y - 20.0));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(inner).id_salt(&plot.axes[1].name));
    ui.style_mut().override_text_style = None;
    let small = TextStyle::Small.resolve(ui.style());
    ui.style_mut().text_styles.insert(TextStyle::Body, small);

    let ticks = |k: usize, low: f64, high: f64| {
        plot.axes[k].ticks(low, high, (inner.size()[k] - 3.0 * style.text) / ([5.5, 2.6][k] * style.text))
    };
    // One step size for all marks keeps egui_plot from fading or dropping any.
    let marks = |k: usize| {
        move |GridInput { bounds: (low, high), .. }| {
            ticks(k, low, high).into_iter().map(|(value, _)| GridMark { value, step_size: high - low }).collect()
        }
    };
    let axis = |k: usize, hints: AxisHints<'static>| {
        let label = move |mark: GridMark, range: &std::ops::RangeInclusive<f64>| {
            ticks(k, *range.start(), *range.end())
                .into_iter()
                .find(|(value, _)| (value - mark.value).abs() < 1e-6 * mark.step_size)
                .map(|(_, label)| label)
                .unwrap_or_default()
        };
        vec![
            hints.label(RichText::new(&plot.axes[k].name).weak()).formatter(label).tick_label_color(color(style.faint)),
        ]
    };
    let describe = |hover: &HoverPosition| match hover {
        HoverPosition::NearDataPoint { position, .. } => {
            let line = |k: usize, at: f64| format!("{} = {}", plot.axes[k].name, digits(plot.axes[k].value(at), 4));
            Some(format!("{}\n{}", line(0, position.x), line(1, position.y)))
        }
        HoverPosition::Elsewhere { .. } => None,
    };
    // A view that the user has zoomed stays until the data need another, or a double click.
    let (bounds, memory) = (plot.bounds(), ui.scope_id().with("fitted"));
    let refit =
        ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default::<[Point; 2]>(memory), bounds) != bounds);
    let shown = egui_plot::Plot::new("plot")
        .width(inner.width())
        .height(inner.height())
        .min_size([16.0; 2].into())
        .show_background(false)
        .show_crosshair(false)
        .allow_double_click_reset(false)
        .allow_scroll(false)
        .grid_color(color(style.rule))
        .x_grid_spacer(marks(0))
        .y_grid_spacer(marks(1))
        .custom_x_axes(axis(0, AxisHints::new_x()))
        .custom_y_axes(axis(1, AxisHints::new_y().min_thickness(3.2 * style.text)))
        .label_formatter(describe)
        .show(ui, |view| {
            if refit || view.response().double_clicked() {
                view.set_plot_bounds(PlotBounds::from_min_max(bounds[0], bounds[1]));
            }
            fill(view, plot, style);
        });
    let (frame, seen) = (shown.transform.frame(), shown.transform.bounds());
    let projection = Projection { area: paint::area(*frame), shown: [seen.min(), seen.max()] };
    canvas.clipped(projection.area, |canvas| plot.label_rules(canvas, &projection));
    paint::items(&ui.painter().with_clip_rect(rect), canvas.items, textures);
    let response = shown.response.accessible_name(&plot.title);
    response.interact_pointer_pos().filter(|_| response.clicked()).map(|at| Click { at: at.into(), projection })
}

fn fill(view: &mut egui_plot::PlotUi, plot: &Plot, style: &Style) {
    for rule in &plot.rules {
        let (at, ink, dashes) =
            (plot.axes[rule.axis].coordinate(rule.at), color(rule.color), LineStyle::dashed_dense());
        match rule.axis {
            0 => view.vline(VLine::new("", at).color(ink).width(style.weight).style(dashes).allow_hover(false)),
            _ => view.hline(HLine::new("", at).color(ink).width(style.weight).style(dashes).allow_hover(false)),
        }
    }
    for (index, series) in plot.series.iter().enumerate() {
        let (points, ink) = (plot.coordinates(series), color(series.color));
        if series.stroke.has_line() && points.len() > 1 {
            let pattern = if series.stroke == Stroke::Dashed { LineStyle::dashed_dense() } else { LineStyle::Solid };
            view.line(
                Line::new(&series.name, points.clone())
                    .id((index, "line"))
                    .color(ink)
                    .width(1.8 * style.weight)
                    .style(pattern),
            );
        }
        if let Some(radius) = series.stroke.dot_radius().filter(|_| !points.is_empty()) {
            view.points(Points::new(&series.name, points).id((index, "dots")).color(ink).radius(radius * style.weight));
        }
    }
}
