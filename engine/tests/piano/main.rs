mod playing;
mod support;
mod tone;

#[path = "../common/measure.rs"]
mod measure;

#[global_allocator]
static GUARD: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
