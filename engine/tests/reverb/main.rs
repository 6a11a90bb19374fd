mod acoustics;
mod fidelity;
mod real_time;
mod support;

#[global_allocator]
static GUARD: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
