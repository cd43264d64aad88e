//! Counts the ways that the solver takes after an edit, so that tests can tell that they reach them all.

#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// Facts in doubt had a second derivation.
    Proved,
    /// A second derivation lost a premise.
    ProofRevoked,
    TakenBack,
    Evicted,
    AccessDetached,
    CallUnbound,
    /// An instance of a wrapper lost one of several reasons, and had one left that was not its own.
    InstanceResumed,
    RecyclingUndone,
    /// A retraction cost too much, so the solver started over.
    GaveUp,
    /// The premises changed, but no verdict that it had used.
    PremisesAdopted,
    /// It started over because one did.
    NewPremises,
    /// Structs changed, and all that was known of them was kept for their new forms.
    StructsSwapped,
    /// It was not, because some move or access goes another way in those.
    SwapRefused,
    /// It started over to drop its garbage.
    Collected,
    SolvedLast,
}

/// In step with [`Event`].
const NAMES: [&str; 15] = [
    "proved",
    "proof revoked",
    "taken back",
    "evicted",
    "access detached",
    "call unbound",
    "instance resumed",
    "recycling undone",
    "gave up",
    "premises adopted",
    "new premises",
    "structs swapped",
    "swap refused",
    "collected",
    "solved last",
];

#[derive(Clone, Default)]
pub(crate) struct Events([u64; NAMES.len()]);

impl Events {
    pub(crate) fn count(&mut self, event: Event) {
        self.0[event as usize] += 1;
    }

    pub(crate) fn take(&mut self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        NAMES.into_iter().zip(std::mem::take(&mut self.0))
    }
}
