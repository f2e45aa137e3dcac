//! A view, by way of the owner whose lock guards it.

use super::{Owner, State, View, ViewId};
use std::sync::Arc;

/// The view lives until this is dropped.
pub(crate) struct ViewRef {
    owner: Arc<Owner>,
    id: ViewId,
}

impl ViewRef {
    pub(crate) fn new(owner: Arc<Owner>, id: ViewId) -> Self {
        Self { owner, id }
    }

    pub(crate) fn owner(&self) -> &Arc<Owner> {
        &self.owner
    }

    pub(crate) fn id(&self) -> ViewId {
        self.id
    }

    /// `read` holds the test's lock, so it must run no code of the user's.
    pub(crate) fn read<T>(&self, read: impl FnOnce(&State, &View) -> T) -> T {
        let state = self.owner.state();
        read(&state, state.view(self.id))
    }
}

impl Drop for ViewRef {
    fn drop(&mut self) {
        self.owner.forget(self.id);
    }
}
