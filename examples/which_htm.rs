//! Prints the kind of hardware transactions that this machine has, or why it has none.
use hytm::{Config, Htm};
use std::process::ExitCode;

fn main() -> ExitCode {
    let native = if cfg!(target_arch = "powerpc64") { Htm::Power8 } else { Htm::Rtm };
    match Config::new().htm(native).install() {
        Ok(()) => {
            println!("{}", hytm::htm());
            ExitCode::SUCCESS
        }
        Err(why) => {
            eprintln!("{why}");
            ExitCode::FAILURE
        }
    }
}
