//! A scene's own equation, the functional of stage one and its iteration, as Markdown with LaTeX.

use backdrift_core::base::text::digits;
use backdrift_core::recovery::{Relaxed, Steps};
use backdrift_core::scenario::{FlowKind, Scenario, Wall, Walls, key_parts};

/// One statement under its name.
pub struct Line {
    pub name: &'static str,
    pub markdown: String,
}

/// The setting that is pointed at, and the colour that its terms get.
#[derive(Clone, Copy)]
pub struct Highlight<'a> {
    pub key: &'a str,
    pub color: [u8; 3],
}

/// Writes the terms of one scene.
struct Writer<'a> {
    scenario: &'a Scenario,
    highlight: Option<Highlight<'a>>,
}

fn number(value: f64) -> String {
    let text = digits(value, 3);
    match text.split_once('e') {
        Some(("1", power)) => format!("10^{{{power}}}"),
        Some((lead, power)) => format!(r"{lead}\cdot10^{{{power}}}"),
        None => text,
    }
}

/// Each is a formula of its own, so that a line can break between them.
fn spaced(formulas: impl IntoIterator<Item = String>) -> String {
    formulas.into_iter().map(|latex| format!("${latex}$")).collect::<Vec<_>>().join(",\u{2003}")
}

impl Writer<'_> {
    /// Gives `latex`, lit if the key that is pointed at has one of the `names` among its parts.
    fn term(&self, names: &[&str], latex: &str) -> String {
        match self.highlight.filter(|highlight| key_parts(highlight.key).any(|part| names.contains(&part))) {
            Some(Highlight { color: [red, green, blue], .. }) => {
                format!(r"\textcolor{{#{red:02x}{green:02x}{blue:02x}}}{{\underline{{{latex}}}}}")
            }
            None => latex.to_owned(),
        }
    }

    fn value(&self, names: &[&str], symbol: &str, value: f64) -> String {
        self.term(names, &format!("{symbol} = {}", number(value)))
    }

    fn has_own_velocities(&self) -> bool {
        self.scenario.flow.kind != FlowKind::Given || self.scenario.regions.iter().any(|own| own.velocity.is_some())
    }

    /// Gives the diffusion's term, and what is known of its coefficient.
    fn diffusion(&self) -> (String, String) {
        const NAMES: &[&str] = &["diffusivity", "anisotropy", "axis", "dispersivity", "spread", "parameters"];
        let (medium, [low, high]) = (&self.scenario.medium, self.scenario.diffusivities().range());
        let value = match low == high {
            true => format!("d = {}", number(low)),
            false => format!(r"{} \le d \le {}", number(low), number(high)),
        };
        let (term, value) = if medium.spread > 0.0 {
            (r"D(\text{age})\,\Delta u", format!(r"\text{{spread}} = {}", number(medium.spread)))
        } else if !medium.is_isotropic() {
            (r"\nabla\cdot(D(d, v)\,\nabla u)", value)
        } else if low < high {
            (r"\nabla\cdot(d\,\nabla u)", value)
        } else {
            (r"d\,\Delta u", value)
        };
        (self.term(NAMES, term), self.term(NAMES, &value))
    }

    fn equation(&self) -> String {
        const FLOW: &[&str] = &["velocity", "flow", "permeability"];
        let (scenario, medium) = (self.scenario, &self.scenario.medium);
        let (diffusion, diffusivity) = self.diffusion();
        let (mut left, mut values) = (format!(r"\partial_t u - {diffusion}"), vec![diffusivity]);
        if self.has_own_velocities() || medium.speed() > 0.0 {
            left += &format!(" + {}", self.term(FLOW, r"v\cdot\nabla u"));
            let velocity = match (self.has_own_velocities(), scenario.flow.changes()) {
                (_, true) => "v = v(x, t)".to_owned(),
                (true, false) => "v = v(x)".to_owned(),
                (false, false) => format!("v = ({}, {})", number(medium.velocity[0]), number(medium.velocity[1])),
            };
            values.push(self.term(FLOW, &velocity));
        }
        if medium.decay != 0.0 {
            left += &format!(" + {}", self.term(&["decay"], r"\kappa u"));
            values.push(self.value(&["decay"], r"\kappa", medium.decay));
        }
        let shape = if scenario.release.width > 0.0 { self.term(&["width"], r"g_w") } else { r"\delta".to_owned() };
        let (intensity, position) = (self.term(&["intensity"], r"\alpha_i"), self.term(&["position"], "x_i"));
        let sources = format!(r"\sum_i {intensity}\,{shape}(x - {position})");
        let release = &scenario.release;
        let is_at_zero = !release.is_steady() && release.duration == 0.0 && release.time == 0.0;
        let statements = match is_at_zero && !scenario.has_own_times() {
            true => vec![format!("{left} = 0"), format!("u(x, 0) = {sources}")],
            false => vec![format!(r"{left} = {sources}\,{}", self.term(&["release"], "q_i(t)"))],
        };
        let walls = scenario.domain.boundary();
        let on_walls = [(Wall::Absorbing, "u = 0"), (Wall::Closed, r"\text{no flux}")]
            .into_iter()
            .filter(|(wall, _)| walls == Walls::all(*wall))
            .map(|(_, condition)| self.term(&["walls"], &format!(r"{condition} \text{{ on the walls}}")));
        spaced(statements.into_iter().chain(on_walls).chain(values))
    }

    fn data(&self) -> String {
        let (scenario, is_measured) = (self.scenario, self.scenario.observation.file.is_some());
        let time = self.term(&["final"], "T");
        let at = if scenario.observation.times.len() > 1 { "t_j".to_owned() } else { time.clone() };
        let place = if is_measured || scenario.observation.has_instruments() { "y_j" } else { r"\cdot\," };
        let data = format!("u_{{{time}}} = L u(\\cdot\\,, 0) + {}", self.term(&["noise"], r"\varepsilon"));
        let level = format!(r"\|\varepsilon\| / \|Lu\| = {}\,\%", number(100.0 * scenario.noise.level));
        let formulas = [format!(r"L : u(\cdot\,, 0) \mapsto u({place}, {at})"), data];
        let noise = (!is_measured).then(|| self.term(&["noise"], &level));
        spaced(formulas.into_iter().chain([self.value(&["final"], "T", scenario.time.end)]).chain(noise))
    }

    fn functional(&self, relaxed: Option<&Relaxed>) -> String {
        const BETA: &[&str] = &["beta", "beta_ratio"];
        let (smoothing, sparsity) = (self.term(&["tau"], r"\frac{\tau}{2}\|u\|^2"), self.term(BETA, r"\beta\|u\|_1"));
        let functional = format!(r"J(u) = \frac12\|Lu - u_T\|^2 + {smoothing} + {sparsity}");
        let beta = relaxed.map(|relaxed| {
            [self.value(BETA, r"\beta", relaxed.beta), {
                self.value(BETA, r"\beta_0 = \|L^*u_T\|_\infty", relaxed.beta_max)
            }]
        });
        spaced(
            [functional, self.value(&["tau"], r"\tau", self.scenario.solver.tau)]
                .into_iter()
                .chain(beta.into_iter().flatten()),
        )
    }

    /// Gives the updates, and the values of their steps.
    fn iteration(&self, relaxed: &Relaxed) -> [String; 2] {
        let (tau, beta) = (self.term(&["tau"], r"\tau"), self.term(&["beta", "beta_ratio"], r"\beta"));
        let norm = format!(r"\|L^*L\| = {}", number(relaxed.norm_squared));
        match relaxed.steps {
            Steps::Gradient { eta: size } => {
                let eta = self.term(&["eta"], r"\eta");
                let descent = format!(r"u - {eta}\,(L^*(Lu - u_T) + {tau} u)");
                let update = format!(r"u \leftarrow \operatorname{{shrink}}({descent},\ {eta}{beta})");
                [spaced([update]), spaced([self.value(&["eta"], r"\eta", size), norm])]
            }
            Steps::PrimalDual { r, s, theta, rho, sigma } => {
                let steps = [("r", "r", r), ("s", "s", s), ("theta", r"\theta", theta), ("rho", r"\rho", rho)];
                let values = steps.map(|(name, symbol, value)| self.value(&[name], symbol, value));
                let [r, s, theta, rho] = steps.map(|(name, symbol, _)| self.term(&[name], symbol));
                let updates = [
                    format!(r"\tilde u = \operatorname{{shrink}}(u - {r}\,L^*p,\ {r}\,{beta})\,/\,(1 + {r}\,{tau})"),
                    format!(r"\tilde p = (p + {s}\,(L(\tilde u + {theta}\,(\tilde u - u)) - u_T))\,/\,(1 + {s})"),
                    format!(r"u \leftarrow u - {rho}\,(u - \tilde u)"),
                    r"p \leftarrow p - \sigma\,(p - \tilde p)".to_owned(),
                ];
                let sigma = format!(r"\sigma = \rho/\theta = {}", number(sigma));
                [spaced(updates), spaced(values.into_iter().chain([sigma, norm]))]
            }
        }
    }
}

/// The numbers that the solver chooses, and with them the iteration, are there once stage one has run.
pub fn lines(scenario: &Scenario, relaxed: Option<&Relaxed>, highlight: Option<Highlight>) -> Vec<Line> {
    let writer = Writer { scenario, highlight };
    let stated = [("Equation", writer.equation()), ("Data", writer.data()), ("Minimise", writer.functional(relaxed))];
    let iteration =
        relaxed.into_iter().flat_map(|relaxed| ["Repeat", "Steps"].into_iter().zip(writer.iteration(relaxed)));
    stated.into_iter().chain(iteration).map(|(name, markdown)| Line { name, markdown }).collect()
}
