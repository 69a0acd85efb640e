//! `hytm::collections`, through the public API.

mod models;
