//! The queue's methods that wait for an element, or for room.

use super::chunk::is_large;
use super::ends::Refusal;
use super::{TQueue, boxed_clone, give_back, push_to_closed};
use crate::collections::Element;
use crate::sync::patience::Patience;
use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TrySendError};
use std::time::Instant;

impl<T: Element> TQueue<T> {
    /// As [`try_push`](Self::try_push), but waits for room with [`retry`](crate::retry).
    ///
    /// # Panics
    /// If the queue is closed.
    #[track_caller]
    pub fn push(&self, value: T) {
        if crate::__private::is_doomed() {
            // A destructor cannot wait, but a call that has no result is skipped if it tries to.
            crate::atomically! { _ = self.0.offer(&value, Patience::Endless) }
        } else if self.0.offer(&value, Patience::Endless).is_err() {
            push_to_closed();
        }
    }

    /// As [`push`](Self::push), but gives up at `deadline`.
    ///
    /// # Errors
    /// Gives `value` back if the queue is still full then, or as soon as it is closed.
    pub fn push_until(&self, value: T, deadline: Instant) -> Result<(), T> {
        if self.0.offer(&value, Patience::Until(deadline)).is_ok() { Ok(()) } else { Err(value) }
    }

    /// As [`push`](Self::push), but suspends the task. Dropping the future drops `value`.
    pub async fn push_async(&self, value: T) {
        if self.0.offer_async(&value).await.is_err() {
            push_to_closed();
        }
    }

    /// As [`try_send`](Self::try_send), but waits for room with [`retry`](crate::retry).
    ///
    /// # Errors
    /// Gives `value` back as soon as the queue is closed.
    pub fn send(&self, value: T) -> Result<(), SendError<T>> {
        if self.0.offer(&value, Patience::Endless).is_ok() { Ok(()) } else { Err(SendError(value)) }
    }

    /// As [`send`](Self::send), but gives up at `deadline`.
    ///
    /// # Errors
    /// Gives `value` back if the queue is still full then, or as soon as it is closed.
    pub fn send_until(&self, value: T, deadline: Instant) -> Result<(), TrySendError<T>> {
        give_back(self.0.offer(&value, Patience::Until(deadline)), value)
    }

    /// As [`send`](Self::send), but suspends the task. Dropping the future drops `value`.
    ///
    /// # Errors
    /// Gives `value` back as soon as the queue is closed.
    pub async fn send_async(&self, value: T) -> Result<(), SendError<T>> {
        if self.0.offer_async(&value).await.is_ok() { Ok(()) } else { Err(SendError(value)) }
    }

    /// As [`try_pop`](Self::try_pop), but waits for an element with [`retry`](crate::retry).
    ///
    /// # Panics
    /// If the queue is empty and closed.
    #[track_caller]
    pub fn pop(&self) -> T {
        let Ok(value) = self.receive(Patience::Endless) else { pop_from_ended() };
        value
    }

    /// As [`pop`](Self::pop), but gives up at `deadline`, or once the queue is empty and closed.
    pub fn pop_until(&self, deadline: Instant) -> Option<T> {
        self.receive(Patience::Until(deadline)).ok()
    }

    /// As [`pop`](Self::pop), but suspends the task. Dropping the future loses no element.
    pub async fn pop_async(&self) -> T {
        if const { is_large::<T>() } {
            *self.0.take_async(boxed_clone).await.unwrap_or_else(|_| pop_from_ended())
        } else {
            self.pop_small().await
        }
    }

    /// As [`try_recv`](Self::try_recv), but waits for an element with [`retry`](crate::retry).
    ///
    /// # Errors
    /// If the queue is empty and closed.
    pub fn recv(&self) -> Result<T, RecvError> {
        self.receive(Patience::Endless).map_err(|_| RecvError)
    }

    /// As [`recv`](Self::recv), but gives up at `deadline`.
    ///
    /// # Errors
    /// `Timeout` if the queue is still empty then, and `Disconnected` once it is empty and closed.
    pub fn recv_until(&self, deadline: Instant) -> Result<T, RecvTimeoutError> {
        self.receive(Patience::Until(deadline)).map_err(|refusal| match refusal {
            Refusal::NotNow => RecvTimeoutError::Timeout,
            Refusal::Closed => RecvTimeoutError::Disconnected,
        })
    }

    /// As [`recv`](Self::recv), but suspends the task. Dropping the future loses no element.
    ///
    /// # Errors
    /// If the queue is empty and closed.
    pub async fn recv_async(&self) -> Result<T, RecvError> {
        if const { is_large::<T>() } {
            Ok(*self.0.take_async(boxed_clone).await.map_err(|_| RecvError)?)
        } else {
            self.recv_small().await
        }
    }

    async fn pop_small(&self) -> T {
        self.recv_small().await.unwrap_or_else(|_| pop_from_ended())
    }

    async fn recv_small(&self) -> Result<T, RecvError> {
        self.0.take_async(T::clone).await.map_err(|_| RecvError)
    }
}

#[cold]
#[track_caller]
fn pop_from_ended() -> ! {
    panic!("pop() would wait for ever, since the TQueue is empty and closed; use recv()")
}
