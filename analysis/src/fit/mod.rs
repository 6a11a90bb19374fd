//! From a recording to a model: first a quick fit, then a refined one.

mod assemble;
mod lattice;
mod layout;
mod likeness;
mod measure;
mod resolved;
mod response;
mod stages;
mod study;

pub(crate) use {resolved::Solver, response::Response, study::Study};

use crate::material::Material;
use crate::{FitError, FitOptions, Job, Method, Recording};
use assemble::assemble;
use modalith_model::{Model, Report};
use stages::Stages;

/// A note that its budget models worse than this is fitted as an object instead.
const POOR_NOTE_DB: f32 = -20.0;

pub fn fit(recording: &Recording, options: &FitOptions, job: &Job) -> Result<Model, FitError> {
    fit_in_stages(recording, options, job, &mut |_| ())
}

/// Hands a quick fit to `first`, and returns a refined one that is never worse. Without `refine` there is only the result.
pub fn fit_in_stages(
    recording: &Recording,
    options: &FitOptions,
    job: &Job,
    first: &mut (dyn FnMut(Model) + Send),
) -> Result<Model, FitError> {
    if options.max_modes.is_some_and(|modes| modes == 0) {
        return Err(FitError::Option("the most modes must be at least 1"));
    }
    if !(0.0..=1_000.0).contains(&options.pre_damping_per_s) {
        return Err(FitError::Option("the pre-damping must be from 0 to 1000 per second"));
    }
    let model = job.run(|| {
        job.begin("Measuring the decay", 0.0..0.05);
        let response = Response::new(recording)?;
        let layout = options.layout.unwrap_or_else(|| layout::guess(&response));
        if layout.channels() != recording.channels.len() {
            return Err(FitError::Layout { layout, channels: recording.channels.len() });
        }
        if response.signal.duration_s() == 0.0 {
            let report =
                Report { method: options.estimator().id().into(), material: "object".into(), ..Report::default() };
            return assemble(&response, None, layout, Vec::new(), report, job);
        }
        let material = Material::of(&response.signal, response.usable_s.max(0.25 * response.signal.duration_s()));
        let stages = Stages { study: &Study::new(response, job)?, material, layout, options, job };
        let model = stages.run(first)?;
        let free = options.method == Method::Auto && options.max_modes.is_none();
        if material.pitch().is_some() && free && model.report.error_db > Some(POOR_NOTE_DB) {
            let mut parts = Stages { material: Material::Object, ..stages }.run(&mut |_| ())?.into_parts();
            parts.report.pitch_hz = model.report.pitch_hz;
            return Ok(Model::new(parts)?);
        }
        Ok(model)
    })?;
    job.begin("Done", 1.0..1.0);
    Ok(model)
}
