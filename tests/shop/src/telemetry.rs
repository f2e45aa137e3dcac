//! The service's telemetry: JSON lines on stderr, span traces for errors, and OpenTelemetry.

use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::trace::{SdkTracerProvider, SpanExporter};
use tracing::Subscriber;
use tracing_appender::non_blocking::WorkerGuard;
use tracing_error::ErrorLayer;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, Registry, fmt, reload};

const DEFAULT_FILTER: &str = "info";

/// Keeps the telemetry running. Dropping it flushes the last spans and lines.
#[must_use]
pub struct Telemetry {
    filter: reload::Handle<EnvFilter, Registry>,
    provider: SdkTracerProvider,
    _writer: WorkerGuard,
}

/// Builds the subscriber, which `SHOP_LOG` filters, without installing it.
pub fn telemetry(
    exporter: impl SpanExporter + 'static,
) -> (impl Subscriber + Send + Sync, Telemetry) {
    let filter = EnvFilter::try_from_env("SHOP_LOG").unwrap_or_else(|_| DEFAULT_FILTER.into());
    let (filter, handle) = reload::Layer::new(filter);
    let (stderr, writer) = tracing_appender::non_blocking(std::io::stderr());
    let provider = SdkTracerProvider::builder()
        .with_batch_exporter(exporter)
        .build();
    let subscriber = tracing_subscriber::registry()
        .with(filter)
        .with(fmt::layer().json().with_writer(stderr))
        .with(ErrorLayer::default())
        .with(tracing_opentelemetry::layer().with_tracer(provider.tracer("shop")));
    let telemetry = Telemetry {
        filter: handle,
        provider,
        _writer: writer,
    };
    (subscriber, telemetry)
}

impl Telemetry {
    /// Replaces the filter while the service runs.
    pub fn set_filter(&self, directives: &str) -> Result<(), reload::Error> {
        self.filter.reload(directives)
    }
}

impl Drop for Telemetry {
    fn drop(&mut self) {
        if let Err(error) = self.provider.shutdown() {
            tracing::error!(%error, "the last spans were not exported");
        }
    }
}
