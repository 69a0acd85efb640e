//! Signatures that have no plain twin to compare with.

use hytm::{TVar, Value, atomic};
use std::pin::pin;
use std::task::{Context, Poll, Waker};

fn finish<R>(future: impl Future<Output = R> + Send) -> R {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => panic!("nothing blocks"),
    }
}

#[derive(Clone)]
struct Log<T: Value>(TVar<Vec<T>>);

#[atomic]
impl<T: Value> Log<T> {
    #[atomic]
    async fn push(&self, entry: T, (label, _): (&str, u8)) -> Result<usize, String> {
        // Not `Send`, but never held across a suspension.
        let entry = std::rc::Rc::new(entry);
        self.0.update(|entries| [entries, vec![T::clone(&entry)]].concat());
        if label.is_empty() { Err(label.into()) } else { Ok(self.len()) }
    }

    #[atomic]
    async fn into_len(self) -> usize {
        self.len()
    }

    #[atomic(irrevocable)]
    #[allow(clippy::unused_async)]
    async fn drain_into(&self, output: &mut Vec<T>) {
        output.append(&mut self.0.take());
    }

    #[atomic(helper)]
    fn len(&self) -> usize {
        self.0.get().len()
    }
}

#[test]
fn futures_are_send() {
    let (log, mut drained) = (Log(TVar::new(Vec::new())), Vec::new());
    let results = finish(async { [log.push(1, ("a", 0)).await, log.push(2, ("", 0)).await] });
    assert_eq!(results, [Ok(1), Err(String::new())]);
    assert_eq!(finish(log.clone().into_len()), 1);
    finish(log.drain_into(&mut drained));
    assert_eq!(drained, [1]);
}

#[test]
fn inner_attributes_stay_on_the_function() {
    #[atomic]
    fn read(cell: &TVar<u8>) -> u8 {
        #![expect(unused_variables)]
        let ignored = 0;
        cell.get()
    }

    assert_eq!(read(&TVar::new(1)), 1);
}

#[test]
fn the_crate_may_be_reexported_and_its_name_shadowed() {
    mod hytm {
        pub use ::hytm as real;
    }

    #[hytm::real::atomic(crate = hytm::real)]
    fn reexported(cell: &TVar<u8>) {
        *cell += 1;
    }

    #[atomic]
    fn shadowed(cell: &TVar<u8>) {
        *cell *= 3;
    }

    let cell = TVar::new(1);
    reexported(&cell);
    shadowed(&cell);
    assert_eq!(cell.load(), 6);
}
