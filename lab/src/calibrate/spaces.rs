use anyhow::Context;
use modalith_analysis::{FitOptions, Job, Recording, fit};
use modalith_model::factory::SPACES;

pub fn run() -> anyhow::Result<()> {
    for space in SPACES {
        let response =
            modalith_spaces::response(space.id).with_context(|| format!("no physics for the space {}", space.id))?;
        let recording = Recording { rate_hz: response.rate_hz, channels: response.channels };
        let model = fit(&recording, &FitOptions::default(), &Job::foreground())?;
        model.save(&super::asset(&format!("spaces/{}.modes", space.id)))?;
        let (modes, report) = (model.poles.len(), &model.report);
        println!(
            "{}: {modes} modes, T60 {:.2} s, error {:.1} dB",
            space.id,
            report.t60_s,
            report.error_db.unwrap_or(0.0)
        );
    }
    Ok(())
}
