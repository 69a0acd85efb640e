//! Runs `vacation`, sequential and ported.

use clap::Parser;
use hytm_examples::harness::{self, Common, Steps, race, verify_both};
use hytm_examples::vacation::{Workload, sequential, transactional};
use std::process::ExitCode;

/// Books cars, rooms and flights, first sequentially and then with hytm.
#[derive(Parser)]
#[command(name = "vacation")]
struct Flags {
    #[command(flatten)]
    workload: Workload,
    #[command(flatten)]
    common: Common,
}

fn run(Flags { workload, common: Common { threads, seed } }: Flags) -> Result<String, String> {
    // One after the other, so that neither's rows are scattered among the other's.
    let mut original = sequential::Agency::default();
    workload.opening_tasks(seed).for_each(|task| _ = original.perform(&task));
    let port = transactional::Agency::default();
    workload.opening_tasks(seed).for_each(|task| _ = port.perform(&task));

    let tasks = Steps { count: workload.tasks, seed };
    let (original_owed, owed, timing) = race(
        threads,
        || tasks.sum(|rng| original.perform(&workload.task(rng))),
        || tasks.sum_on(threads, |rng| port.perform(&workload.task(rng))),
    );
    let (original, port) = ((original.snapshot(), original_owed), (port.snapshot(), owed));
    verify_both(threads, &original, &port, |(tables, owed)| tables.verify(*owed))?;
    let (bookings, customers) = (port.0.bookings().count(), port.0.customers.len());
    Ok(format!("verified    {customers} customers hold {bookings} bookings worth {owed}\n{timing}"))
}

fn main() -> ExitCode {
    harness::main(run)
}
