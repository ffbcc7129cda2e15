two_by_two <- "f =~ x1 + x2\n g =~ x4 + x5"

diagnosed <- function(...) diagnose(suppressWarnings(lavaan::sem(...)), quiet = TRUE)

test_that("a model that was not fitted has weak spots and no cause", {
  fit <- unfitted_sem(two_by_two, pupils)
  spots <- diagnose(fit, quiet = TRUE)
  expect_identical(attr(spots, "cause"), NA_character_)
  expect_identical(row_names(spots)[1], "1 f ~~ g")
  expect_length(attr(spots, "loses")[[1]], 8)
  expect_identical(nrow(merge(lavaan::parTable(fit), spots)), nrow(spots))
  expect_identical(attr(diagnose(two_by_two, data = pupils, quiet = TRUE), "cause"), NA_character_)
})

test_that("unrelated factors with two indicators are the cause", {
  data <- pupils
  data[c("x4", "x5")] <- residuals(lm(cbind(x4, x5) ~ x1 + x2, data)) + 0.02 * data$x1
  spots <- diagnosed(two_by_two, data)
  expect_identical(attr(spots, "cause"), "weak_spot")
  expect_identical(row_names(spots[spots$is_cause, ]), "1 f ~~ g")
})

test_that("a pair that was never observed together is the cause", {
  data <- pupils
  data$x1[1:150] <- NA
  data$x2[-(1:150)] <- NA
  spots <- diagnosed("f =~ x1 + x2 + x3 + x4\n x1 ~~ x2", data, missing = "fiml")
  expect_identical(attr(spots, "cause"), "never_together")
})

test_that("a sound fit has no cause", {
  expect_identical(attr(diagnosed(sound, pupils, group = "school"), "cause"), "none")
})
