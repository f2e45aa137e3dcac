//! The HTTP service.

use crate::receipts::{self, Job, Mailer};
use crate::{accounts, request_span, stock};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::routing::post;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use tokio::net::TcpListener;
use tokio::sync::mpsc::{self, UnboundedSender};
use tower_http::trace::TraceLayer;
use tracing::{Span, info, instrument, warn};

struct Shop {
    orders: Mutex<Vec<Order>>,
    receipts: UnboundedSender<Job>,
}

#[derive(Deserialize)]
struct Order {
    item: String,
    quantity: u32,
}

#[derive(Deserialize)]
struct Credentials {
    user: String,
    password: String,
}

/// Answers requests and mails receipts until the runtime shuts down.
pub async fn serve(listener: TcpListener, mailer: impl Mailer) -> io::Result<()> {
    warn!(target: "shop", "serving without TLS");
    let (receipts, jobs) = mpsc::unbounded_channel();
    tokio::spawn(receipts::work(jobs, mailer));

    let next_id = Arc::new(AtomicU64::new(1));
    let trace = TraceLayer::new_for_http()
        .make_span_with(move |request: &Request| {
            request_span::open(next_id.fetch_add(1, Ordering::Relaxed), request)
        })
        .on_response(request_span::finish);
    let orders = Mutex::default();
    let router = Router::new()
        .route("/orders", post(place_order))
        .route("/login", post(log_in))
        .with_state(Arc::new(Shop { orders, receipts }))
        .layer(trace);
    axum::serve(listener, router).await
}

#[instrument(skip_all, fields(item = order.item, quantity = order.quantity))]
async fn place_order(
    State(shop): State<Arc<Shop>>,
    Json(order): Json<Order>,
) -> Result<(StatusCode, Json<Value>), StatusCode> {
    if stock::count(&order.item).ok_or(StatusCode::NOT_FOUND)? < order.quantity {
        return Err(StatusCode::CONFLICT);
    }
    let order = store(&shop, order);
    let cause = Span::current();
    if shop.receipts.send(Job { order, cause }).is_err() {
        warn!(order, "the receipt worker has stopped");
    }
    Ok((StatusCode::CREATED, Json(json!({ "order": order }))))
}

#[instrument(skip_all, fields(table = "orders"))]
fn store(shop: &Shop, order: Order) -> usize {
    let mut orders = shop.orders.lock().unwrap();
    orders.push(order);
    info!(order = orders.len(), "order stored");
    orders.len()
}

#[instrument(skip_all, fields(user = credentials.user))]
async fn log_in(Json(credentials): Json<Credentials>) -> StatusCode {
    if accounts::verify(&credentials.user, &credentials.password) {
        info!(target: "audit", "logged in");
        StatusCode::NO_CONTENT
    } else {
        warn!("wrong password");
        StatusCode::UNAUTHORIZED
    }
}
