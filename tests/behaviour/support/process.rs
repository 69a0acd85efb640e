//! Starting this binary again, since a process chooses its settings only once.

use super::{skip_if, test_name};
use std::env;
use std::process::{Command, Stdio};

/// Names the test for which a process was started.
const CHILD: &str = "HYTM_TEST_CHILD";

fn this_binary() -> Command {
    let runner = env::var("HYTM_TEST_RUNNER").unwrap_or_default();
    let mut words = runner.split_whitespace().map(Into::into).chain(env::current_exe());
    let mut command = Command::new(words.next().expect("the path of this binary"));
    command.args(words);
    command
}

pub fn skip_without_children() -> bool {
    let listed = this_binary().arg("--list").stdout(Stdio::null()).stderr(Stdio::null()).status();
    let works = listed.is_ok_and(|status| status.success());
    skip_if(!works, "this binary cannot start itself; set HYTM_TEST_RUNNER to its emulator")
}

/// Runs the tests that `arguments` select. The error is everything that they printed.
pub fn run_tests(arguments: &[&str], variables: &[(&str, &str)]) -> Result<(), String> {
    let output = this_binary().args(arguments).envs(variables.iter().copied()).output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let passed = output.status.success() && !printed.contains("running 0 tests");
    if passed { Ok(()) } else { Err(format!("with {variables:?}: {}\n{printed}", output.status)) }
}

/// Runs `test` in a new process, where `variables` are the only settings.
pub fn in_new_process(variables: &[(&str, &str)], test: impl FnOnce()) {
    let name = test_name();
    // A harness that cannot make threads runs its one test on the main thread.
    if env::var(CHILD).is_ok_and(|child| child == name || name == "main") {
        test();
    } else if !skip_without_children() {
        let blank =
            [(CHILD, &*name), ("HYTM_ALGORITHM", ""), ("HYTM_HTM", ""), ("HYTM_RESTART", "")];
        run_tests(&["--exact", &name], &[&blank, variables].concat())
            .unwrap_or_else(|printed| panic!("{printed}"));
    }
}
