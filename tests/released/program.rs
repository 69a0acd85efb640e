//! A program written against release 0.1.0, commit b816c9c, which `.ci/released` builds against
//! today's code. If it fails, mend the library. An addition must pass on that commit too.

mod collections;
mod control;
mod language;
mod lookalikes;
mod settings;
mod values;

fn main() {
    settings::check();
    values::check();
    language::check();
    lookalikes::check();
    collections::check();
    control::check();
    println!("ok on {}", hytm::algorithm());
}
