/* What Rust cannot do: register the library, and come back from one of R's jumps. */

#include <setjmp.h>

#include <Rinternals.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

void cellmcd_register_routines(DllInfo *dll);
void register_extendr_panic_hook(void);

/* Where the jump that was last held up was going. */
static SEXP held_jump;

static void come_back(void *place, Rboolean has_jumped) {
  if (has_jumped) longjmp(*(jmp_buf *) place, 1);
}

/* Runs `body`, and returns 1 if R tried to jump out of it. See rust/bridge/src/guard.rs. */
attribute_hidden int cellmcd_hold_jump(SEXP (*body)(void *), void *data) {
  jmp_buf place;
  if (setjmp(place)) return 1;
  R_UnwindProtect(body, data, come_back, &place, held_jump);
  return 0;
}

/* R calls this once Rust has returned. */
static SEXP continue_jump(SEXP arguments) {
  R_ContinueUnwind(held_jump);
  return arguments;
}

/* The bridge registers the routines for .Call(), so this one goes through .External(). */
static const R_ExternalMethodDef externals[] = {
  {"engine_continue_jump", (DL_FUNC) &continue_jump, 0}, {NULL, NULL, 0}
};

attribute_visible void R_init_cellmcd(DllInfo *dll) {
  R_PreserveObject(held_jump = R_MakeUnwindCont());
  R_registerRoutines(dll, NULL, NULL, NULL, externals);
  /* The hook keeps a panic from printing. */
  register_extendr_panic_hook();
  cellmcd_register_routines(dll);
  R_useDynamicSymbols(dll, FALSE);
}
