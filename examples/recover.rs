//! Recovers two sources from readings that the closed form gives: `cargo run --example recover`

fn main() -> backdrift::Result<()> {
    let plume = |[x, y]: [f64; 2], [from_x, from_y]: [f64; 2], mass: f64| {
        let (spread, drift) = (4.0 * 0.05 * 0.1, 1.5 * 0.1);
        mass / (std::f64::consts::PI * spread) * (-((x - from_x - drift).powi(2) + (y - from_y).powi(2)) / spread).exp()
    };
    let points = (0..800).map(|k| [0.025 + 0.05 * f64::from(k % 40), 0.025 + 0.05 * f64::from(k / 40)]);
    let readings = points.map(|at| (at, plume(at, [0.61, 0.47], 3.0) + plume(at, [0.83, 0.55], 2.0)));

    let preset = backdrift::Preset::from_toml(
        "format = 1\ndomain.size = [2, 1]\ntime.final = 0.1\nmedium = { diffusivity = 0.05, velocity = [1.5, 0] }",
    )?;
    let solution = preset.with_readings(readings)?.solve()?;
    for source in solution.sources() {
        println!("{:.3} released at {:.3?}", source.intensity, source.position);
    }
    solution.warnings().iter().for_each(|warning| eprintln!("{}", warning.message));
    Ok(())
}
