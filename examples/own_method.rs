//! Sets FISTA against the paper's primal-dual algorithm, on the same J: `cargo run --release --example own_method`

fn main() -> backdrift::Result<()> {
    let operator = backdrift::Preset::open("paper-case-1")?.operator()?;
    let papers: Vec<_> = operator.iterates()?.take(40).collect();
    let (beta, tau) = (papers[0].beta, papers[0].tau);
    let residual = |u: &[f64]| -> backdrift::Result<Vec<f64>> {
        Ok(operator.forward(u)?.iter().zip(operator.data()).map(|(fitted, seen)| fitted - seen).collect())
    };

    // Diffusion never amplifies, so ‖L*L‖ ≤ 1.
    let step = 1.0 / (1.0 + tau);
    let mut u = vec![0.0; operator.nodes().len()];
    let (mut ahead, mut t) = (u.clone(), 1.0_f64);
    println!("iteration  J, primal-dual  J, FISTA");
    for paper in &papers {
        let gradient = operator.adjoint(&residual(&ahead)?)?;
        let descended = ahead.iter().zip(&gradient).map(|(v, slope)| v - step * (slope + tau * v));
        let next: Vec<f64> = descended.map(|v| v - v.clamp(-step * beta, step * beta)).collect();
        let next_t = 0.5 + (0.25 + t * t).sqrt();
        ahead = next.iter().zip(&u).map(|(new, old)| new + (t - 1.0) / next_t * (new - old)).collect();
        (u, t) = (next, next_t);

        let misfit: f64 = residual(&u)?.iter().map(|r| 0.5 * r * r).sum();
        let penalty: f64 = u.iter().map(|u| 0.5 * tau * u * u + beta * u.abs()).sum();
        let objective = operator.reading_weight() * misfit + operator.cell_area() * penalty;
        println!("{:9}  {:14.4}  {objective:8.4}", paper.number, paper.objective);
    }
    Ok(())
}
