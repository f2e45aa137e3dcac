//! The service's logs: JSON lines on stderr, filtered by `SHOP_LOG`.

use tracing::Subscriber;
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{EnvFilter, fmt};

/// Installs the subscriber for the whole process, and forwards `log` records to it.
pub fn init_telemetry() {
    subscriber().init();
}

/// Builds the subscriber. Its filter is on the JSON layer, so a layer added later sees every event.
pub fn subscriber() -> impl Subscriber + for<'a> LookupSpan<'a> + Send + Sync {
    let filter = EnvFilter::try_from_env("SHOP_LOG").unwrap_or_else(|_| EnvFilter::new("info"));
    let json = fmt::layer().json().with_writer(std::io::stderr);
    tracing_subscriber::registry().with(json.with_filter(filter))
}
