//! The stubs for interpreters, commands, events and limits.

use super::*;

type EventFilter = unsafe extern "C" fn(Opaque, Opaque) -> c_int;

stubs! {
    pkg_provide(interp: InterpPtr, name: Str, version: Str, data: Opaque) -> c_int = 0;
    pkg_require(interp: InterpPtr, name: Str, version: Str, exact: c_int, data: Opaque) -> Str = 1;
    pkg_present(interp: InterpPtr, name: Str, version: Str, exact: c_int, data: Opaque) -> Str = 272;
    pkg_require_any(interp: InterpPtr, name: Str, count: Size, requirements: *const ObjPtr, data: Opaque) -> c_int = 573;
    get_version(major: *mut c_int, minor: *mut c_int, patch: *mut c_int, kind: *mut c_int) = 279;
    preserve(data: InterpPtr) = 201;
    release(data: InterpPtr) = 216;

    set_result(interp: InterpPtr, result: ObjPtr) = 235;
    get_result(interp: InterpPtr) -> ObjPtr = 166;
    reset_result(interp: InterpPtr) = 217;
    set_error_code(interp: InterpPtr, code: ObjPtr) = 234;
    append_error_info(interp: InterpPtr, info: ObjPtr) = 574;
    get_error_line(interp: InterpPtr) -> c_int = 605;
    set_error_line(interp: InterpPtr, line: c_int) = 606;
    get_return_options(interp: InterpPtr, code: c_int) -> ObjPtr = 539;
    set_return_options(interp: InterpPtr, options: ObjPtr) -> c_int = 538;
    save_state(interp: InterpPtr, code: c_int) -> Opaque = 535;
    restore_state(interp: InterpPtr, state: Opaque) -> c_int = 536;
    discard_state(state: Opaque) = 537;
    wrong_num_args(interp: InterpPtr, count: Size, words: *const ObjPtr, usage: Str) = 264;
    background_exception(interp: InterpPtr, code: c_int) = 609;
    log_command_info(interp: InterpPtr, script: Str, command: Str, length: Size) = 359;
    transfer_result(from: InterpPtr, code: c_int, to: InterpPtr) = 607;

    eval_obj(interp: InterpPtr, script: ObjPtr, flags: c_int) -> c_int = 293;
    eval_words(interp: InterpPtr, count: Size, words: *const ObjPtr, flags: c_int) -> c_int = 292;
    expr_obj(interp: InterpPtr, expression: ObjPtr, result: *mut ObjPtr) -> c_int = 141;
    subst_obj(interp: InterpPtr, template: ObjPtr, flags: c_int) -> ObjPtr = 437;
    interp_active(interp: InterpPtr) -> c_int = 608;
    nr_expr_obj(interp: InterpPtr, expression: ObjPtr, result: ObjPtr) -> c_int = 625;
    nr_subst_obj(interp: InterpPtr, template: ObjPtr, flags: c_int) -> c_int = 626;
    allow_exceptions(interp: InterpPtr) = 68;
    nr_eval_obj(interp: InterpPtr, script: ObjPtr, flags: c_int) -> c_int = 584;
    nr_add_callback(interp: InterpPtr, then: PostProc, a: Opaque, b: Opaque, c: Opaque, d: Opaque) = 587;
    nr_call_obj_proc(interp: InterpPtr, run: ObjProc, data: Opaque, count: Size, words: *const ObjPtr) -> c_int = 588;

    create_command(interp: InterpPtr, name: Str, run: ObjProc, data: Opaque, deleted: Option<DataProc>) -> Opaque = 96;
    nr_create_command(interp: InterpPtr, name: Str, run: ObjProc, nre: ObjProc, data: Opaque, deleted: Option<DataProc>) -> Opaque = 583;
    delete_command(interp: InterpPtr, command: Opaque) -> c_int = 104;
    find_command(interp: InterpPtr, name: Str, context: Opaque, flags: c_int) -> Opaque = 515;
    command_full_name(interp: InterpPtr, command: Opaque, name: ObjPtr) = 517;
    get_command_info(command: Opaque, info: *mut CommandInfo) -> c_int = 484;
    set_command_info(command: Opaque, info: *const CommandInfo) -> c_int = 485;
    create_alias(interp: InterpPtr, name: Str, target_interp: InterpPtr, target: Str, count: Size, words: *const ObjPtr) -> c_int = 87;
    hide_command(interp: InterpPtr, name: Str, hidden_name: Str) -> c_int = 179;
    expose_command(interp: InterpPtr, hidden_name: Str, name: Str) -> c_int = 134;
    trace_command(interp: InterpPtr, name: Str, flags: c_int, fire: CommandTraceProc, data: Opaque) -> c_int = 426;
    untrace_command(interp: InterpPtr, name: Str, flags: c_int, fire: CommandTraceProc, data: Opaque) = 427;
    create_namespace(interp: InterpPtr, name: Str, data: Opaque, deleted: Option<DataProc>) -> *const Namespace = 506;
    find_namespace(interp: InterpPtr, name: Str, context: Opaque, flags: c_int) -> *const Namespace = 514;
    current_namespace(interp: InterpPtr) -> *const Namespace = 512;
    append_export_list(interp: InterpPtr, namespace: *const Namespace, list: ObjPtr) -> c_int = 508;
    export_commands(interp: InterpPtr, namespace: *const Namespace, pattern: Str, reset: c_int) -> c_int = 509;
    import_commands(interp: InterpPtr, namespace: *const Namespace, pattern: Str, overwrite: c_int) -> c_int = 510;
    forget_imports(interp: InterpPtr, namespace: *const Namespace, pattern: Str) -> c_int = 511;
    get_unknown_handler(interp: InterpPtr, namespace: *const Namespace) -> ObjPtr = 567;
    set_unknown_handler(interp: InterpPtr, namespace: *const Namespace, handler: ObjPtr) -> c_int = 568;
    link_to_frame(interp: InterpPtr, frame: Str, name: Str, index: Str, local: Str, flags: c_int) -> c_int = 259;
    next_var_trace(interp: InterpPtr, name: Str, index: Str, flags: c_int, fire: VarTraceProc, previous: Opaque) -> Opaque = 262;

    create_ensemble(interp: InterpPtr, name: Str, namespace: *const Namespace, flags: c_int) -> Opaque = 541;
    find_ensemble(interp: InterpPtr, name: ObjPtr, flags: c_int) -> Opaque = 542;
    set_ensemble_subcommands(interp: InterpPtr, ensemble: Opaque, value: ObjPtr) -> c_int = 543;
    set_ensemble_map(interp: InterpPtr, ensemble: Opaque, value: ObjPtr) -> c_int = 544;
    set_ensemble_unknown(interp: InterpPtr, ensemble: Opaque, value: ObjPtr) -> c_int = 545;
    set_ensemble_flags(interp: InterpPtr, ensemble: Opaque, flags: c_int) -> c_int = 546;
    set_ensemble_parameters(interp: InterpPtr, ensemble: Opaque, value: ObjPtr) -> c_int = 602;
    get_ensemble_subcommands(interp: InterpPtr, ensemble: Opaque, value: *mut ObjPtr) -> c_int = 547;
    get_ensemble_map(interp: InterpPtr, ensemble: Opaque, value: *mut ObjPtr) -> c_int = 548;
    get_ensemble_unknown(interp: InterpPtr, ensemble: Opaque, value: *mut ObjPtr) -> c_int = 549;
    get_ensemble_flags(interp: InterpPtr, ensemble: Opaque, flags: *mut c_int) -> c_int = 550;
    get_ensemble_namespace(interp: InterpPtr, ensemble: Opaque, namespace: *mut *const Namespace) -> c_int = 551;
    get_ensemble_parameters(interp: InterpPtr, ensemble: Opaque, value: *mut ObjPtr) -> c_int = 603;

    compile_regexp(interp: InterpPtr, pattern: ObjPtr, flags: c_int) -> Opaque = 356;
    run_regexp(interp: InterpPtr, regexp: Opaque, subject: ObjPtr, offset: Size, groups: Size, flags: c_int) -> c_int = 376;
    get_regexp_info(regexp: Opaque, info: Opaque) = 377;
    char_is_alnum(code_point: c_int) -> c_int = 345;
    char_is_alpha(code_point: c_int) -> c_int = 346;
    char_is_control(code_point: c_int) -> c_int = 372;
    char_is_digit(code_point: c_int) -> c_int = 347;
    char_is_graph(code_point: c_int) -> c_int = 373;
    char_is_lower(code_point: c_int) -> c_int = 348;
    char_is_print(code_point: c_int) -> c_int = 374;
    char_is_punct(code_point: c_int) -> c_int = 375;
    char_is_space(code_point: c_int) -> c_int = 349;
    char_is_upper(code_point: c_int) -> c_int = 350;
    char_is_word(code_point: c_int) -> c_int = 351;
    char_to_lower(code_point: c_int) -> c_int = 321;
    char_to_title(code_point: c_int) -> c_int = 322;
    char_to_upper(code_point: c_int) -> c_int = 323;

    allocate_event(size: Size) -> Opaque = 3;
    queue_event(event: Opaque, position: c_int) = 205;
    delete_events(is_unwanted: EventFilter, data: Opaque) = 105;
    create_event_source(setup: ChannelProc, check: ChannelProc, data: Opaque) = 92;
    delete_event_source(setup: ChannelProc, check: ChannelProc, data: Opaque) = 106;
    set_max_block_time(time: Opaque) = 229;
    do_one_event(flags: c_int) -> c_int = 115;
    service_all() -> c_int = 221;
    service_event(flags: c_int) -> c_int = 222;
    get_service_mode() -> c_int = 171;
    set_service_mode(mode: c_int) -> c_int = 233;
    create_timer(milliseconds: c_int, fire: DataProc, data: Opaque) -> Opaque = 98;
    delete_timer(timer: Opaque) = 112;
    do_when_idle(fire: DataProc, data: Opaque) = 116;
    cancel_idle_call(fire: DataProc, data: Opaque) = 80;
    create_thread_exit_handler(fire: DataProc, data: Opaque) = 288;

    get_child(interp: InterpPtr, path: Str) -> InterpPtr = 172;
    get_parent(interp: InterpPtr) -> InterpPtr = 164;
    is_safe(interp: InterpPtr) -> c_int = 185;
    interp_deleted(interp: InterpPtr) -> c_int = 184;
    call_when_deleted(interp: InterpPtr, fire: InterpProc, data: Opaque) = 79;
    create_interp() -> InterpPtr = 94;
    delete_interp(interp: InterpPtr) = 110;
    init(interp: InterpPtr) -> c_int = 180;

    limit_add_handler(interp: InterpPtr, kind: c_int, fire: InterpProc, data: Opaque, deleted: DataProc) = 520;
    limit_remove_handler(interp: InterpPtr, kind: c_int, fire: InterpProc, data: Opaque) = 521;
    limit_get_commands(interp: InterpPtr) -> c_int = 532;
    limit_set_commands(interp: InterpPtr, limit: Size) = 525;
    limit_ready(interp: InterpPtr) -> c_int = 522;
    limit_exceeded(interp: InterpPtr) -> c_int = 524;
    set_recursion_limit(interp: InterpPtr, depth: Size) -> c_int = 231;
    limit_check(interp: InterpPtr) -> c_int = 523;
    limit_enabled(interp: InterpPtr, kind: c_int) -> c_int = 528;
    limit_enable(interp: InterpPtr, kind: c_int) = 530;
    limit_disable(interp: InterpPtr, kind: c_int) = 531;
    limit_get_time(interp: InterpPtr, time: Opaque) = 533;
    limit_set_time(interp: InterpPtr, time: Opaque) = 526;
    limit_get_granularity(interp: InterpPtr, kind: c_int) -> c_int = 534;
    limit_set_granularity(interp: InterpPtr, kind: c_int, granularity: c_int) = 527;
    get_time(time: Opaque) = 482;
    async_ready() -> c_int = 75;
    async_invoke(interp: InterpPtr, code: c_int) -> c_int = 73;
    canceled(interp: InterpPtr, flags: c_int) -> c_int = 581;
}

/// Whether Tcl is running its exit handlers. No public function says so.
pub fn is_exiting() -> bool {
    const IN_EXIT: usize = 46;
    // SAFETY: the second of the table's hooks is the table of Tcl's internal functions, in which
    // this slot is `TclInExit` in every version that `adopt` accepts.
    unsafe {
        let internal = *(*TABLE.load(Relaxed)).hooks.cast::<*const Table>().add(1);
        let slots = internal.byte_add(std::mem::offset_of!(Table, slots));
        let in_exit = *slots.cast::<Option<unsafe extern "C" fn() -> c_int>>().add(IN_EXIT);
        in_exit.is_some_and(|in_exit| in_exit() != 0)
    }
}
