//! Builds a program of many atomic functions, and the same program with a mutex.

use crate::machine::scratch_folder;
use crate::runner::progress_bar;
use crate::targets::verdict::{self, Goal, Verdict};
use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

/// The functions of each template. Every copy has its own constants, so that none are merged.
/// They use no iterator adapters, whose cost to both programs would hide that of `#[atomic]`.
const SHAPES: [&str; 4] = ["transfer", "total", "reward", "refer"];
const FUNCTIONS: usize = 200;

#[derive(Args)]
pub struct BuildTime {
    /// Builds of each program in each profile; the median is reported
    #[arg(long, default_value = "3", value_parser = value_parser!(u64).range(1..=100))]
    trials: u64,
}

impl BuildTime {
    pub fn with_trials(trials: u64) -> Self {
        Self { trials }
    }

    pub fn run(self) -> Result<()> {
        verdict::print_without_goals(self.measure()?);
        Ok(())
    }

    pub fn measure(self) -> Result<Vec<Verdict>> {
        let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let hytm = format!("hytm = {{ path = {} }}", serde_json::to_string(&workspace)?);
        let atomic = Program::write("atomic", include_str!("atomic.rs.in"), &hytm)?;
        let mutex = Program::write("mutex", include_str!("mutex.rs.in"), "")?;
        // The versions that the workspace was built with, which cargo has already fetched.
        fs::copy(workspace.join("Cargo.lock"), atomic.folder.join("Cargo.lock"))
            .with_context(|| format!("this needs hytm's source in {}", workspace.display()))?;

        let mut verdicts = Vec::new();
        let mut report = |what: &str, goal, values| {
            let label = format!("{FUNCTIONS} functions, {what}");
            verdicts.push(Verdict { label, goal, values: Ok(values) });
        };
        let progress = progress_bar(2 * (self.trials + 1))?;
        for profile in ["dev", "release"] {
            progress.set_message(format!("{profile} builds"));
            // Untimed, for the dependencies.
            atomic.cargo(&["build", "--profile", profile])?;
            progress.inc(1);
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            for _ in 0..self.trials {
                ours.push(atomic.seconds_to_build(profile)?);
                theirs.push(mutex.seconds_to_build(profile)?);
                progress.inc(1);
            }
            let ratios = ours.iter().zip(&theirs).map(|(ours, theirs)| ours / theirs).collect();
            report(&format!("{profile} build: atomic over mutex"), Goal::AtMost(3.0), ratios);
            report(&format!("{profile} build: seconds, atomic"), Goal::None, ours);
            report(&format!("{profile} build: seconds, mutex"), Goal::None, theirs);
        }
        ensure!(atomic.output()? == mutex.output()?, "the two programs print different results");
        for program in [atomic, mutex] {
            let kibibytes = fs::metadata(program.executable())?.len() as f64 / 1024.0;
            let what = format!("stripped release executable: KiB, {}", program.name);
            report(&what, Goal::None, vec![kibibytes]);
        }
        Ok(verdicts)
    }
}

struct Program {
    name: &'static str,
    folder: PathBuf,
}

impl Program {
    fn write(name: &'static str, template: &str, dependencies: &str) -> Result<Self> {
        let folder = scratch_folder()?.join(name);
        fs::create_dir_all(folder.join("src"))?;
        let manifest = format!(
            "[workspace]\n[package]\nname = \"{name}\"\nedition = \"2024\"\n\
             [dependencies]\n{dependencies}\n[profile.release]\nstrip = true\n"
        );
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join("src/main.rs"), source(template))?;
        Ok(Self { name, folder })
    }

    /// From nothing but its dependencies: `cargo clean` removes the incremental state too.
    fn seconds_to_build(&self, profile: &str) -> Result<f64> {
        self.cargo(&["clean", "--package", self.name, "--profile", profile])?;
        let began = Instant::now();
        self.cargo(&["build", "--profile", profile])?;
        Ok(began.elapsed().as_secs_f64())
    }

    fn cargo(&self, arguments: &[&str]) -> Result<()> {
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.args(arguments).args(["--offline", "--quiet", "--target-dir", "target"]);
        stdout_of(cargo.current_dir(&self.folder)).map(drop)
    }

    fn executable(&self) -> PathBuf {
        self.folder.join(format!("target/release/{}{}", self.name, env::consts::EXE_SUFFIX))
    }

    fn output(&self) -> Result<Vec<u8>> {
        stdout_of(&mut Command::new(self.executable()))
    }
}

fn stdout_of(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed:\n{complaint}");
    Ok(output.stdout)
}

/// The template's functions many times over, and a `main` that calls each through a pointer.
fn source(template: &str) -> String {
    let (prelude, functions) =
        template.split_once("// Repeated from here on.").expect("each template has this line");
    let numbers = 1..=FUNCTIONS / SHAPES.len();
    let mut source = prelude.to_owned();
    source.extend(numbers.clone().map(|number| functions.replace("NUMBER", &number.to_string())));
    source += "\nfn main() {\n    let bank = open();\n";
    for shape in SHAPES {
        let names: Vec<_> = numbers.clone().map(|number| format!("{shape}_{number}")).collect();
        source += &format!(
            "    for call in std::hint::black_box([{}]) {{ println!(\"{{:?}}\", call(&bank, 1)); }}\n",
            names.join(", ")
        );
    }
    source + "}\n"
}
