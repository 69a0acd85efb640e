//! A producer sends consecutive numbers to a consumer. The rate is the consumer's.

use super::meter::{Meter, Role, measure};
use super::{Outcome, Trial};
use anyhow::{Result, ensure};

/// The last item. The producer sends it once the trial is over.
const END: u64 = u64::MAX;

/// Both ends block.
pub trait Queue: Sync {
    fn push(&self, item: u64);
    fn pop(&self) -> u64;
}

pub fn run(trial: Trial, queue: &impl Queue) -> Result<Outcome> {
    let (outcome, counts) = measure(trial, &mut [queue; 2], |&mut queue, meter| {
        if meter.thread == 0 { produce(queue, meter) } else { consume(queue, meter) }
    })?;
    ensure!(counts[0] == counts[1], "items were lost, repeated or reordered");
    Ok(outcome)
}

/// Returns the number of items sent.
fn produce(queue: &impl Queue, meter: &mut Meter<'_>) -> Option<u64> {
    let mut sent = 0;
    meter.repeat(Role::Uncounted, 1024, |_| {
        queue.push(sent);
        sent += 1;
    });
    queue.push(END);
    Some(sent)
}

/// Returns the number of items received, if they came in order.
fn consume(queue: &impl Queue, meter: &mut Meter<'_>) -> Option<u64> {
    let mut items = std::iter::repeat_with(|| queue.pop()).take_while(|&item| item != END).fuse();
    let mut received = Some(0);
    let mut receive = |item| received = received.filter(|&next| next == item).map(|next| next + 1);
    meter.repeat(Role::Point, 1024, |_| items.next().into_iter().for_each(&mut receive));
    items.for_each(receive);
    received
}
