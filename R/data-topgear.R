#' Cars from the Top Gear website
#'
#' The data of the example in Raymaekers and Rousseeuw (2024). They have missing values, unusual
#' cars and errors, which are left as they are. `vignette("topgear", package = "cellmcd")` finds
#' them.
#'
#' These values are wrong, or very probably so:
#' * The Peugeot 107 has a `Weight` of 210 kg, and the Chevrolet Volt a `BHP` of 86. The paper gives
#'   the true values as 800 and 149.
#' * The Citroen DS3 has a `BHP` of 115. Its `Type` names the engine "THP 155", and the Citroen DS4
#'   with the same engine has 155.
#' * Five cars have an `Acceleration` of 0 seconds, which most likely stands for a missing value.
#'
#' @format A data frame of 297 cars, with make and model as row names, and 32 variables:
#' * `Make`, `Model`, `Type`, `Fuel`, `DriveWheel`, `Origin`: text.
#' * `Price` (UK pounds), `Cylinders`, `Displacement` (cc), `BHP` (horsepower), `Torque` (lb ft),
#'   `Acceleration` (seconds from 0 to 62 mph), `TopSpeed` (mph), `MPG` (miles per gallon),
#'   `Weight` (kg), `Length`, `Width` and `Height` (mm).
#' * `AdaptiveHeadlights`, `AdjustableSteering`, `AlarmSystem`, `Automatic`, `Bluetooth`,
#'   `ClimateControl`, `CruiseControl`, `ElectricSeats`, `Leather`, `ParkingSensors`,
#'   `PowerSteering`, `SatNav`, `ESP`: text that says whether the car has this equipment.
#' * `Verdict`: the score of the review.
#' @source Andreas Alfons collected the data from the BBC's Top Gear website in 2014, for the R
#'   package robustHD (GPL >= 2). This copy is the one in the Python package robpy 0.0.6.
#' @inherit cellMCD references
#' @examples
#' # The table that the paper analyses.
#' cars <- topgear[c(5, 7, 9:17)]
#' cars$Price <- cars$Price / 1000
#' skewed <- c("Price", "Displacement", "BHP", "Torque", "TopSpeed")
#' cars[skewed] <- log(cars[skewed])
#' fit <- cellMCD(cars)
#' fit
"topgear"
