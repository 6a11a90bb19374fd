//! How long a fit takes, how much memory, and how soon it stops.

use super::HEAP;
use modalith_analysis::{FitOptions, Job, Recording, fit, fit_in_stages};
use std::time::{Duration, Instant};

pub fn run(responses: &[(String, Recording)]) -> anyhow::Result<()> {
    println!("\n## Fitting\n");
    println!(
        "| Response | Threads | Modes | First sound, s | Final, s | µs a mode | Peak heap, MB | Slowest cancel, ms |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for (name, response) in responses {
        for threads in [2, 1] {
            HEAP.reset_peak_usage();
            let (before_mb, start, mut first_s) = (HEAP.current_usage_as_mb(), Instant::now(), 0.0);
            let job = Job::with_threads(threads);
            let model = fit_in_stages(response, &FitOptions::default(), &job, &mut |_| {
                first_s = start.elapsed().as_secs_f64()
            })?;
            let (final_s, peak_mb, modes) =
                (start.elapsed().as_secs_f64(), HEAP.peak_usage_as_mb() - before_mb, model.poles.len());
            let cancels = (1..10).map(|tenth| cancel_s(response, threads, final_s * f64::from(tenth) / 10.0));
            println!(
                "| {name} | {threads} | {modes} | {first_s:.2} | {final_s:.2} | {:.0} | {peak_mb:.0} | {:.0} |",
                1e6 * final_s / modes as f64,
                1e3 * cancels.fold(0.0, f64::max)
            );
        }
    }
    Ok(())
}

/// How long a fit goes on when it is cancelled `after_s` in.
fn cancel_s(response: &Recording, threads: usize, after_s: f64) -> f64 {
    let job = Job::with_threads(threads);
    std::thread::scope(|scope| {
        let fitting = scope.spawn(|| fit(response, &FitOptions::default(), &job).is_ok());
        std::thread::sleep(Duration::from_secs_f64(after_s));
        job.cancel();
        super::seconds(|| drop(fitting.join()))
    })
}
