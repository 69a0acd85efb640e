//! Crates outside the workspace whose only dependency is `hytm`. They share one target folder.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("toolchain").join(name)
}

pub struct Scratch(PathBuf);

impl Scratch {
    /// A crate with a binary for each of `sources`, and with `profile` added to the release one.
    pub fn new(name: &str, sources: &[impl AsRef<Path>], profile: &str) -> Self {
        let mut manifest = format!(
            "[workspace]\n\
             [package]\nname = {name:?}\nedition = \"2024\"\n\
             [dependencies]\nhytm = {{ path = {CHECKOUT:?} }}\n\
             [profile.release]\n{profile}\n"
        );
        for source in sources {
            let path = Path::new(CHECKOUT).join(source);
            // Prefixed, or two crates would overwrite each other's binary.
            let binary = format!("{name}-{}", path.file_stem().unwrap().display());
            manifest += &format!("[[bin]]\nname = {binary:?}\npath = {path:?}\n");
        }
        let root = folder(name);
        fs::create_dir_all(&root).unwrap();
        fs::write(root.join("Cargo.toml"), manifest).unwrap();
        // The workspace's versions are the ones that are at hand offline.
        fs::copy(Path::new(CHECKOUT).join("Cargo.lock"), root.join("Cargo.lock")).unwrap();
        Self(root)
    }

    /// Builds one source, named without folder and extension. The error is cargo's output.
    pub fn build(&self, source: &str) -> Result<PathBuf, String> {
        self.run_cargo(source, |_| "release")
    }

    /// Like [`Self::build`], with `RUSTFLAGS`, for Linux on x86-64.
    pub fn build_with_flags(&self, source: &str, flags: &str) -> Result<PathBuf, String> {
        self.run_cargo(source, |cargo| {
            // Naming the target keeps the flags away from the macros, which are built already.
            cargo.env("RUSTFLAGS", flags).arg("--target=x86_64-unknown-linux-gnu");
            "x86_64-unknown-linux-gnu/release"
        })
    }

    /// `adjust` returns the folder in which the binary will be.
    fn run_cargo(
        &self,
        source: &str,
        adjust: impl FnOnce(&mut Command) -> &'static str,
    ) -> Result<PathBuf, String> {
        let binary = format!("{}-{source}", self.0.file_name().unwrap().display());
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(&self.0).env("CARGO_TARGET_DIR", folder("target"));
        cargo.args([
            "build",
            "--quiet",
            "--offline",
            "--release",
            "--color=never",
            "--bin",
            &binary,
        ]);
        // What a user gets by default, whatever this test was built with.
        for setting in ["RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_TARGET"] {
            cargo.env_remove(setting);
        }
        let built = folder("target").join(adjust(&mut cargo)).join(binary + EXE_SUFFIX);
        output_of(&mut cargo).map(|_| built)
    }
}

/// Runs `program`, with `variables` as its only settings.
pub fn run(program: &Path, variables: &[(&str, &str)]) -> Result<String, String> {
    let mut command = Command::new(program);
    command.env_remove("HYTM_ALGORITHM").env_remove("HYTM_HTM").envs(variables.iter().copied());
    output_of(&mut command)
}

/// The standard output of a command that succeeds, or the errors of one that does not.
pub fn output_of(command: &mut Command) -> Result<String, String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}
