#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

void R_init_cellmcd_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

/* Registers the routines of the Rust library. The hook keeps a panic from printing. */
attribute_visible void R_init_cellmcd(DllInfo *dll) {
  register_extendr_panic_hook();
  R_init_cellmcd_extendr(dll);
}
