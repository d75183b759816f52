# Headless Chromium, driven through its DevTools protocol until the calling test ends. Commands go
# in by a pipe and the replies come out in a file, so no port is opened.
local_browser <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_on_os("windows")
  testthat::skip_if_not_installed("processx")
  program <- Sys.which(Sys.getenv("CELLMCD_BROWSER", "chromium"))
  testthat::skip_if_not(nzchar(program), "Chromium is not installed")
  folder <- withr::local_tempdir(.local_envir = frame)
  replies <- file.path(folder, "replies")
  file.create(replies)
  flags <- c(
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
    "--remote-debugging-pipe", paste0("--user-data-dir=", file.path(folder, "profile")),
    # Chromium does not start as root with its sandbox.
    if (Sys.info()[["effective_user"]] == "root") "--no-sandbox"
  )
  process <- processx::process$new(
    "sh", c("-c", "exec \"$@\" 3<&0 4>>\"$0\"", replies, program, flags, "about:blank"),
    stdin = "|", env = c("current", TMPDIR = folder, HOME = folder)
  )
  browser <- new.env()
  browser$process <- process
  browser$replies <- file(replies, "rb")
  browser$unread <- raw()
  browser$events <- list()
  browser$count <- browser$asked <- 0L
  browser$downloads <- file.path(folder, "downloads")
  withr::defer(envir = frame, {
    close(process$get_input_connection())
    process$wait(5000)
    process$kill()
    close(browser$replies)
  })
  send(browser, "Browser.setDownloadBehavior", behavior = "allow", downloadPath = browser$downloads)
  new_tab(browser)
  browser
}

# Opens a tab and goes to it. Returns what switch_to() takes.
new_tab <- function(browser) {
  browser$session <- NULL
  target <- send(browser, "Target.createTarget", url = "about:blank")$targetId
  browser$session <- send(browser, "Target.attachToTarget", targetId = target, flatten = TRUE)[[1L]]
  for (domain in c("Runtime", "Network", "Log", "Page")) {
    send(browser, paste0(domain, ".enable"))
  }
  browser$session
}

switch_to <- function(browser, tab) {
  browser$session <- tab
  send(browser, "Page.bringToFront")
}

wait_until <- function(is_done, what) {
  deadline <- Sys.time() + 90
  while (!is_done()) {
    if (Sys.time() > deadline) {
      stop("The browser did not get as far as ", what, ".")
    }
    Sys.sleep(0.005)
  }
}

post <- function(browser, command, params, session = browser$session) {
  browser$count <- browser$count + 1L
  message <- list(id = browser$count, method = command, params = params, sessionId = session)
  json <- jsonlite::toJSON(Filter(length, message), auto_unbox = TRUE)
  browser$process$write_input(c(charToRaw(enc2utf8(json)), as.raw(0L)))
  browser$count
}

# If the page asks whether it may be left, the answer is yes, and `browser$asked` counts that.
send <- function(browser, command, ...) {
  id <- post(browser, command, list(...))
  reply <- NULL
  wait_until(what = command, function() {
    bytes <- c(browser$unread, readBin(browser$replies, "raw", 1e6))
    ends <- which(bytes == 0L)
    for (text in readBin(bytes, "character", length(ends))) {
      one <- jsonlite::parse_json(text, simplifyVector = TRUE)
      if (identical(one$id, id)) reply <<- one else browser$events <- c(browser$events, list(one))
      if (identical(one$method, "Page.javascriptDialogOpening")) {
        browser$asked <- browser$asked + 1L
        post(browser, "Page.handleJavaScriptDialog", list(accept = TRUE), one$sessionId)
      }
    }
    browser$unread <- bytes[seq_along(bytes) > max(ends, 0L)]
    !is.null(reply) || !browser$process$is_alive()
  })
  if (is.null(reply$result)) {
    stop("The browser failed at ", command, ": ", reply$error$message)
  }
  reply$result
}

run_script <- function(browser, ...) {
  reply <- send(browser, "Runtime.evaluate", expression = paste0(...), returnByValue = TRUE)
  if (!is.null(reply$exceptionDetails)) {
    stop(reply$exceptionDetails$exception$description)
  }
  reply$result$value
}

visit <- function(browser, file, width = 1280L, height = 900L) {
  send(
    browser, "Emulation.setDeviceMetricsOverride", width = width, height = height,
    deviceScaleFactor = 1L, mobile = FALSE
  )
  run_script(browser, "window.isOld = true")
  send(browser, "Page.navigate", url = paste0("file://", normalizePath(file)))
  wait_until(what = "the page", function() {
    run_script(browser, "!window.isOld && document.readyState === 'complete'")
  })
}

as_js <- function(value) {
  jsonlite::toJSON(value, auto_unbox = TRUE)
}

# The value of `property` for each element that matches.
read_page <- function(browser, selector, property = "textContent") {
  elements <- paste0("[...document.querySelectorAll(", as_js(selector), ")]")
  unlist(run_script(browser, elements, ".map(e => e.", property, ")"))
}

click <- function(browser, selector, times = 1L) {
  point <- run_script(
    browser, "{ const e = document.querySelector(", as_js(selector),
    "); if (!e.closest('#bar')) e.scrollIntoView({block: 'center'});",
    "const r = e.getBoundingClientRect();",
    "if (r.width === 0) throw new Error('It is hidden.'); [r.x + r.width / 2, r.y + r.height / 2] }"
  )
  for (count in seq_len(times)) for (type in c("mousePressed", "mouseReleased")) {
    send(
      browser, "Input.dispatchMouseEvent", type = type, x = point[1L], y = point[2L],
      button = "left", clickCount = count
    )
  }
}

named_keys <- c(Backspace = 8L, Tab = 9L, Enter = 13L, Escape = 27L, ArrowDown = 40L)

# Each key is a character or one of `named_keys`. `more` has further fields of the event.
press <- function(browser, ..., more = list()) {
  for (key in c(...)) {
    is_named <- key %in% names(named_keys)
    event <- list(
      key = key, text = if (key == "Enter") "\r" else if (is_named) "" else key,
      windowsVirtualKeyCode = if (is_named) named_keys[[key]] else 0L
    )
    for (type in c("keyDown", "keyUp")) {
      do.call(send, c(list(browser, "Input.dispatchKeyEvent", type = type), event, more))
    }
  }
}

# Puts the text in the place of what a field holds.
fill_in <- function(browser, selector, text) {
  click(browser, selector)
  run_script(browser, "document.activeElement.select()")
  if (nzchar(text)) send(browser, "Input.insertText", text = text) else press(browser, "Backspace")
}

# The count behind the text of an option is left out.
choose_option <- function(browser, id, text) {
  run_script(
    browser, "{ const e = document.getElementById('", id, "');",
    "e.value = [...e.options].find(o => o.text.replace(/ \\([\\d,]+\\)$/, '') === ", as_js(text),
    ").value; e.dispatchEvent(new Event('input', {bubbles: true})) }"
  )
}

choose_file <- function(browser, id, path) {
  element <- sprintf("document.getElementById('%s')", id)
  input <- send(browser, "Runtime.evaluate", expression = element)
  send(browser, "DOM.setFileInputFiles", files = list(path), objectId = input$result$objectId)
}

# The path of the file that `action` makes the page save.
downloaded <- function(browser, action) {
  unlink(list.files(browser$downloads, full.names = TRUE))
  force(action)
  files <- function() list.files(browser$downloads, full.names = TRUE)
  wait_until(what = "the download", function() {
    identical(endsWith(files(), ".csv"), TRUE) && file.size(files()) > 0
  })
  files()
}

# The errors of the page so far, and what it asked for besides local files.
page_troubles <- function(browser) {
  run_script(browser, "0")
  as.character(unlist(lapply(browser$events, function(event) {
    details <- event$params
    switch(c(event$method, "")[1L],
      Runtime.exceptionThrown = details$exceptionDetails$exception$description,
      Log.entryAdded = if (details$entry$level == "error") details$entry$text,
      Network.requestWillBeSent = if (!grepl("^(file|blob):", details$request$url)) details$request
    )
  })))
}
