//! From a name on the command line to a model.

use crate::progress;
use anyhow::{Context, Result, ensure};
use modalith_analysis::{FitOptions, decode};
use modalith_model::{Layout, Model, factory};
use std::path::Path;

/// A `.modes` file or, where no file has that name, a factory space.
pub fn load(name: &Path) -> Result<Model> {
    if name.is_file() {
        return Ok(Model::load(name)?);
    }
    factory_space(name)
}

pub fn factory_space(name: &Path) -> Result<Model> {
    let space = factory::SPACES.iter().find(|space| name == Path::new(space.id));
    let space = space.with_context(|| {
        let ids: Vec<_> = factory::SPACES.iter().map(|space| space.id).collect();
        format!("{}: no such file, and not a factory space ({})", name.display(), ids.join(", "))
    })?;
    Ok(space.model())
}

/// As [`load`], but audio is fitted first. `layout` overrides what the channels are taken for.
pub fn load_or_fit(name: &Path, layout: Option<Layout>) -> Result<Model> {
    load_or_fit_quietly(name, layout).inspect(|model| report_timing(name, model))
}

/// Says where the reverb's timing is not the recording's, or does not follow the controls.
pub fn report_timing(name: &Path, model: &Model) {
    let remark = |text: String| crate::output::remark(&format!("{}: {text}", name.display()));
    if let Some(skipped_s) = model.skipped_lead_in_s() {
        remark(format!(
            "the reverb cuts the {skipped_s:.2} s before the sound; `modalith fit --keep-lead-in` keeps them"
        ));
    }
    if let Some(head_s) = model.long_head_s() {
        remark(format!("its first {head_s:.2} s are played by convolution, and decay does not change them"));
    }
}

fn load_or_fit_quietly(name: &Path, layout: Option<Layout>) -> Result<Model> {
    if name.is_file() && !Model::is_file(name) {
        return Ok(fit(name, &FitOptions { layout, ..FitOptions::default() })?.0);
    }
    let model = load(name)?;
    let Some(layout) = layout else { return Ok(model) };
    check_layout(name, layout, model.layout.channels())?;
    Ok(model.with_layout(layout)?)
}

/// Fits a recording on all cores, with a progress bar. Also tells whether the layout is a guess.
pub fn fit(path: &Path, options: &FitOptions) -> Result<(Model, bool)> {
    ensure!(!(path.is_file() && Model::is_file(path)), "{}: already a model, not audio", path.display());
    let decode::ResponseFile { recording, layout, remarks, .. } = decode::open_response(path)?;
    remarks.iter().for_each(|remark| crate::output::remark(&format!("{}: {remark}", path.display())));
    let options = &FitOptions { layout: options.layout.or(layout), ..options.clone() };
    if let Some(layout) = options.layout {
        check_layout(path, layout, recording.channels.len())?;
    }
    let model = progress::watch(|job| modalith_analysis::fit(&recording, options, job));
    Ok((model.with_context(|| path.display().to_string())?, options.layout.is_none()))
}

fn check_layout(name: &Path, layout: Layout, channels: usize) -> Result<()> {
    let (id, needed) = (layout.id(), layout.channels());
    ensure!(channels == needed, "{}: --layout {id} is for a channel count of {needed}, not {channels}", name.display());
    Ok(())
}
