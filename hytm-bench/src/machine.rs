//! What this machine and this build can measure.

use crate::contender::Contender;
use crate::job::{CROWD, Job};
use crate::subjects::gcc;
use anyhow::{Context, Result};
use core_affinity::CoreId;
use hytm::{Algorithm, Config, Htm};
use std::cell::OnceCell;
use std::path::PathBuf;
use std::{env, fmt, fs};

pub struct Machine {
    pub htm: Htm,
    pub cpus: usize,
    gcc_problem: OnceCell<Option<String>>,
}

impl Machine {
    pub fn detect() -> Result<Self> {
        Config::new().algorithm(Algorithm::Auto).install()?;
        Ok(Self { htm: hytm::htm(), cpus: cpus()?.len(), gcc_problem: OnceCell::new() })
    }

    /// Why `job` cannot run here, if it cannot.
    pub fn obstacle(&self, job: Job) -> Option<String> {
        if matches!(job.contender, Contender::Hybrid(_)) && self.htm == Htm::Off {
            Some("needs HTM".to_owned())
        } else if job.threads > self.cpus && job.threads != CROWD {
            Some(format!("needs {} CPUs", job.threads))
        } else if Contender::STM_CRATES.contains(&job.contender) && !cfg!(feature = "stm-peers") {
            Some("needs --features stm-peers".to_owned())
        } else if job.contender.is_gcc() {
            let build = || gcc::build().err().map(|error| format!("{error:#}"));
            self.gcc_problem.get_or_init(build).clone()
        } else {
            None
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.htm {
            Htm::Off => write!(f, "HTM found: none, so every hytm transaction runs in software.")?,
            htm => write!(f, "HTM found: {htm}.")?,
        }
        write!(f, " CPUs: {} ({}).", self.cpus, env::consts::ARCH)?;
        if cfg!(debug_assertions) {
            write!(f, " This is a debug build: use --release for figures that mean anything.")?;
        }
        if cfg!(feature = "model") {
            write!(f, " This build has the HTM model, which slows hytm: time it without that.")?;
        }
        Ok(())
    }
}

/// The CPUs that this process may use. Thread `n` of a trial is pinned to the `n`th.
pub fn cpus() -> Result<Vec<CoreId>> {
    core_affinity::get_core_ids().context("cannot list this machine's CPUs")
}

/// A folder for what the benchmarks compile: beside the executable, so `cargo clean` removes it.
pub fn scratch_folder() -> Result<PathBuf> {
    let folder = env::current_exe()?.with_file_name("hytm-bench-scratch");
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    Ok(folder)
}
