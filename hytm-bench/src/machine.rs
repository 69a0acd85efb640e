//! What this machine and this build can measure.

use crate::contender::Contender;
use crate::job::Job;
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
        } else if job.threads > self.cpus {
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
        Ok(())
    }
}

/// The CPUs that this process may use. Thread `n` of a trial is pinned to the `n`th.
pub fn cpus() -> Result<Vec<CoreId>> {
    core_affinity::get_core_ids().context("cannot list this machine's CPUs")
}

/// Clock ticks in which the CPUs had work, and those of them that a hypervisor gave to others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CpuTime {
    wanted: u64,
    stolen: u64,
}

impl CpuTime {
    /// `None` where the system does not say.
    pub fn now() -> Option<Self> {
        Self::parse(&fs::read_to_string("/proc/stat").ok()?)
    }

    fn parse(stat: &str) -> Option<Self> {
        let fields = stat.lines().next()?.strip_prefix("cpu ")?.split_whitespace();
        let ticks: Vec<u64> = fields.map(|field| field.parse().ok()).collect::<Option<_>>()?;
        let &[user, nice, system, _idle, _io, irq, soft_irq, stolen] = ticks.first_chunk()?;
        Some(Self { wanted: user + nice + system + irq + soft_irq + stolen, stolen })
    }

    pub fn percent_stolen_since(self, earlier: Self) -> Option<u64> {
        let stolen = self.stolen.checked_sub(earlier.stolen)?;
        (100 * stolen).checked_div(self.wanted.checked_sub(earlier.wanted)?)
    }
}

/// A folder for what the benchmarks compile: beside the executable, so `cargo clean` removes it.
pub fn scratch_folder() -> Result<PathBuf> {
    let folder = env::current_exe()?.with_file_name("hytm-bench-scratch");
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    Ok(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stolen_time_is_a_share_of_the_time_that_was_wanted() {
        let time = |stat| CpuTime::parse(stat).unwrap();
        let earlier = time("cpu  10 0 10 500 0 0 0 5 0 0\ncpu0 1 2 3");
        let later = time("cpu  60 0 35 900 7 0 0 30 0 0\n");
        assert_eq!(later.percent_stolen_since(earlier), Some(25));
        assert_eq!(earlier.percent_stolen_since(earlier), None);
        assert_eq!(CpuTime::parse("cpu  1 2 3 4"), None);
    }
}
