//! The stock list. This module logs through `log`, as many libraries do.

/// Returns how many of the item there are, or `None` if the shop does not sell it.
pub fn count(item: &str) -> Option<u32> {
    let count = match item {
        "tea" => 12,
        "coffee" => 3,
        _ => {
            log::warn!(item; "unknown item");
            return None;
        }
    };
    log::info!(item, count; "stock checked");
    Some(count)
}
