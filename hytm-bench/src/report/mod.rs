//! Results as tables, files and plots.

pub mod bars;
pub mod export;
pub mod plot;
pub mod spread;
pub mod table;
pub mod throughput;
