use crate::table::{self, Bound, Row};
use crate::tools;
use crate::workspace::Workspace;
use anyhow::{Result, ensure};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Fit recordings, and score each model's impulse response against its recording (needs Python for the judge)
#[derive(clap::Args)]
pub struct Score {
    /// Audio files, or folders of them
    #[arg(value_name = "DIR", required = true)]
    paths: Vec<PathBuf>,
    /// The judge [default: checks/judge.py]
    #[arg(long, value_name = "PATH")]
    judge: Option<PathBuf>,
    /// Score this build of the command, and build none
    #[arg(long, value_name = "PATH")]
    modalith: Option<PathBuf>,
    /// Fail if a column's median is above a bound
    #[arg(long, value_name = "FIGURE=BOUND", value_parser = Bound::parse, value_delimiter = ',')]
    median: Vec<Bound>,
    /// Fail if any file's figure is above a bound
    #[arg(long, value_name = "FIGURE=BOUND", value_parser = Bound::parse, value_delimiter = ',')]
    worst: Vec<Bound>,
    /// Passed on to `modalith fit`
    #[arg(last = true)]
    fit_flags: Vec<OsString>,
}

impl Score {
    pub fn run(self, workspace: &Workspace) -> Result<()> {
        let files = tools::audio_files(&self.paths)?;
        let judge = self.find_judge(workspace)?;
        let modalith = match &self.modalith {
            Some(path) => path.clone(),
            None => workspace.program("modalith")?.get_program().into(),
        };
        let folder = workspace.output_folder("score")?;
        let names: Vec<_> = files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect();
        let width = names.iter().map(|name| name.chars().count()).fold("**Median**".len(), usize::max);

        println!("{}", table::header(width));
        let (mut rows, mut faults) = (Vec::new(), Vec::new());
        for (file, name) in files.iter().zip(&names) {
            let row = self.measure(file, &modalith, &judge, &folder.join(&**name)).unwrap_or_else(|error| {
                faults.push(format!("{name} was not scored: {error:#}"));
                Row::default()
            });
            println!("{}", table::line(name, width, &row));
            rows.push(row);
        }
        let summaries = [("Median", table::median(&rows), &self.median), ("Worst", table::worst(&rows), &self.worst)];
        for (name, row, bounds) in summaries {
            println!("{}", table::line(&format!("**{name}**"), width, &row));
            faults.extend(bounds.iter().filter_map(|bound| bound.breach(&row)).map(|fault| format!("{name} {fault}")));
        }
        eprintln!("\nThe models and their responses are in {}", folder.display());
        ensure!(faults.is_empty(), "{}", faults.join("\n"));
        Ok(())
    }

    fn find_judge(&self, workspace: &Workspace) -> Result<PathBuf> {
        let path = self.judge.clone().unwrap_or_else(|| workspace.root.join("checks/judge.py"));
        ensure!(path.is_file(), "{}: no such file", path.display());
        Ok(path)
    }

    /// Leaves the model and its response at `stem`, with their extensions added.
    fn measure(&self, file: &Path, modalith: &Path, judge: &Path, stem: &Path) -> Result<Row> {
        let [model, render] = ["modes", "wav"].map(|extension| stem.with_added_extension(extension));
        let fit = tools::json(
            Command::new(modalith).arg("fit").arg(file).arg("-o").arg(&model).arg("--json").args(&self.fit_flags),
        )?;
        tools::capture(Command::new(modalith).arg("impulse").arg(&model).arg("-o").arg(&render))?;
        let figures = tools::json(tools::python().arg(judge).arg("ir").arg(file).arg(&render))?;
        Ok(table::row(&[&fit, &figures]))
    }
}
