openapi: 3.0.3
info:
  title: monitord
  version: "1"
  description: >-
    Relative-survival CUSUM charts for a cancer registry. Dates are calendar days with no time zone.
    Later releases may add fields. Credentials are needed only where a token or an account is configured.
    A hospital's account gets only its own units and `all`: another unit or its signal is 404, like one that does not exist.
    It gets 403 for the metrics, the rejections and the model files.
  license: {name: Apache-2.0}
security: [{}, {bearer: []}, {basic: []}, {session: []}]
paths:
  /-/healthy:
    get:
      operationId: healthy
      summary: Whether the process answers
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
  /-/ready:
    get:
      operationId: ready
      summary: Whether it has recovered, has caught up and still reads its input
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "503": {$ref: "#/components/responses/Text"}
  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/openapi.yaml:
    get:
      operationId: description
      summary: This description
      responses:
        "200":
          description: OpenAPI 3.0
          content: {application/yaml: {schema: {type: object, additionalProperties: true}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/status:
    get:
      operationId: status
      summary: The state of the daemon and of each monitor
      responses:
        "200":
          description: The status
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/charts:
    get:
      operationId: charts
      summary: Where each chart stands on its complete-through date
      parameters:
        - $ref: "#/components/parameters/monitor"
        - $ref: "#/components/parameters/unit"
        - $ref: "#/components/parameters/chart"
      responses:
        "200":
          description: A row for each monitor, unit and chart
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Chart"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/series:
    get:
      operationId: series
      summary: One chart, day by day
      parameters:
        - {name: monitor, in: query, required: true, schema: {type: string}}
        - {name: unit, in: query, required: true, schema: {type: string}, description: "`all` is the whole registry."}
        - {name: chart, in: query, required: true, schema: {type: string}}
        - {name: from, in: query, schema: {type: string, format: date}}
        - {name: to, in: query, schema: {type: string, format: date}}
        - {name: format, in: query, schema: {type: string, enum: [json, csv], default: json}}
      responses:
        "200":
          description: JSON has the provisional days too, last. CSV has the header and the settled rows of charts.csv.
          content:
            application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Day"}}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals:
    get:
      operationId: signals
      summary: The signals, the reviewed and the retracted included
      parameters:
        - $ref: "#/components/parameters/monitor"
        - $ref: "#/components/parameters/unit"
        - $ref: "#/components/parameters/chart"
        - {name: state, in: query, schema: {type: string, enum: [firing, reviewed, retracted]}}
      responses:
        "200":
          description: In order of monitor, unit, chart and date
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Signal"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: signal
      summary: One signal
      responses:
        "200": {$ref: "#/components/responses/Signal"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/analysis:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: analysis
      summary: The signal's episode beside the baseline period
      description: The first call computes it, and may take seconds. A retracted signal has none.
      responses:
        "200":
          description: Groups of fewer than five patients are null.
          content: {application/json: {schema: {$ref: "#/components/schemas/Analysis"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/cases:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      operationId: signalCases
      summary: Everyone at risk in the signal's climb
      description: >-
        Names patients, so it needs the account of a reviewer or of the signal's own hospital, and each call is logged.
        It answers 503 while the stored data is ahead of the signal. A retracted signal has no cases.
      parameters:
        - {name: format, in: query, schema: {type: string, enum: [json, csv], default: json}}
      responses:
        "200":
          description: The deaths first, from the lowest expected_risk up. The contributions add up to the signal's climb.
          content:
            application/json: {schema: {type: array, items: {$ref: "#/components/schemas/SignalCase"}}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/review:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: review
      summary: Record that a person has dealt with the signals that this signal's chart now shows
      description: Needs the write token.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Review"}}}
      responses:
        "200": {$ref: "#/components/responses/Signal"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/send:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: send
      summary: Send a signal to its hospital, or send it again
      description: Needs a reviewer, or the write token.
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Sending"}}}
      responses:
        "200": {$ref: "#/components/responses/Signal"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/answer:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: answer
      summary: Give or correct the hospital's answer
      description: Needs the signal's hospital, or the write token.
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Answer"}}}
      responses:
        "200": {$ref: "#/components/responses/Signal"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/close:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: close
      summary: End the exchange with the hospital
      description: Needs a reviewer, or the write token.
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Closing"}}}
      responses:
        "200": {$ref: "#/components/responses/Signal"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/signals/{id}/retract-step:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      operationId: retractStep
      summary: Take back the sending or the closing of a signal
      description: Needs a reviewer, or the write token.
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/StepRetraction"}}}
      responses:
        "200": {$ref: "#/components/responses/Signal"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/retract-review:
    post:
      operationId: retractReview
      summary: Take back a review, and its restart
      description: Needs a reviewer, or the write token.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ReviewRetraction"}}}
      responses:
        "200":
          description: The signals that it alone covered fire again.
          content: {application/json: {schema: {type: object, properties: {review: {type: string, enum: [retracted]}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/rejected:
    get:
      operationId: rejected
      summary: Rejected events and cases with a data problem, by their place in the input
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100000, default: 1000}}
      responses:
        "200":
          description: No patient is named.
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Problem"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/events:
    post:
      operationId: postEvents
      summary: Add events
      description: >-
        Needs the write token. A body over 64 MiB or 500,000 lines gets 413, and none of it is applied.
        After any other failure, send the body again: an event may arrive any number of times.
      requestBody:
        content:
          "*/*":
            schema: {type: string, description: "JSON Lines: one event on each line."}
            example: '{"type":"death","patient_id":"p1","date":"1998-01-13"}'
      responses:
        "200":
          description: The accepted events are durable.
          content: {application/json: {schema: {$ref: "#/components/schemas/Receipt"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/monitors/{name}/model:
    get:
      operationId: model
      summary: One version of the baseline, as a model file that can be pinned
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
        - {name: year, in: query, schema: {type: integer}, description: "The year of the version's `since`. By default the first version."}
      responses:
        "200":
          description: The file that replay writes
          content: {application/json: {schema: {type: object, additionalProperties: true}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/monitors/{name}/funnel:
    get:
      operationId: funnel
      summary: The points of the funnel plot
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: A unit that is too small for the funnel has no point.
          content: {application/json: {schema: {$ref: "#/components/schemas/Funnel"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/monitors/{name}/analysis:
    get:
      operationId: unitAnalysis
      summary: A unit's recent years beside the baseline period, whether or not it has a signal
      description: The `episode` is the calendar years that reach into the last `horizon`, against the model. The unit is `all` by default.
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
        - {$ref: "#/components/parameters/unit"}
      responses:
        "200":
          description: Groups of fewer than five patients are null.
          content: {application/json: {schema: {$ref: "#/components/schemas/Analysis"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/monitors/{name}/refit:
    post:
      operationId: refit
      summary: Fit the baseline again from today's records
      description: Needs the write token. The status shows the result.
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: The fit has started.
          content:
            application/json:
              schema:
                type: object
                required: [monitor, refit]
                properties: {monitor: {type: string}, refit: {type: string, enum: [started]}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/cases:
    post:
      operationId: cases
      summary: List the cases held, for `publish --replace`
      description: Needs the write token, since it names patients. A failure part-way breaks the connection.
      responses:
        "200":
          description: JSON Lines of patient_id, case_id and date (of diagnosis)
          content: {application/jsonl: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/backup:
    post:
      operationId: backup
      summary: A consistent copy of the store, for `monitord backup`
      description: Needs the write token. A failure part-way breaks the connection.
      responses:
        "200":
          description: The backup
          content: {application/octet-stream: {schema: {type: string, format: binary}}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: "The read token, the write token, or that of an account in web.users."}
    session:
      type: apiKey
      in: cookie
      name: monitord-ID
      description: Set by signing in at /sign-in. ID stands for the provider and the client; under https the name begins with __Host-.
    basic: {type: http, scheme: basic, description: "Any user name, with the token as the password."}
  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    monitor: {name: monitor, in: query, schema: {type: string}}
    unit: {name: unit, in: query, schema: {type: string}, description: In any case or spacing.}
    chart: {name: chart, in: query, schema: {type: string}}
  responses:
    Text:
      description: Plain text
      content: {text/plain: {schema: {type: string}}}
    Signal:
      description: The signal as it now stands
      content: {application/json: {schema: {$ref: "#/components/schemas/Signal"}}}
    Error:
      description: >-
        400 a wrong request, 401 no valid token, 403 not allowed, 404 no such thing, 413 too large,
        415 a compressed body, 503 the daemon cannot do it now.
      content:
        application/json:
          schema: {type: object, required: [error], properties: {error: {type: string}}}
  schemas:
    Date: {type: string, format: date}
    Limit: {type: number, nullable: true, description: Null where the chart has no limit at this level.}
    Against:
      type: string
      enum: [baseline, peers, own]
      description: >-
        What the unit is compared with: the baseline years, the other units at the same time,
        or its own past standing among them. In the unit `all` it is always baseline.
    NoPast: {type: boolean, description: "A chart against own has no past standing to allow for, as in a new hospital, and so expects a typical one's."}
    Status:
      type: object
      required: [taken, ready, pending_watermarks, patients, rejected, events, monitors, notices]
      properties:
        taken: {type: string, format: date-time}
        ready: {type: boolean}
        hold: {type: string, description: Why signals stand still.}
        error: {type: string, description: Why ingest has stopped.}
        load_open_since: {type: string, format: date-time}
        load_id: {type: integer, format: int64}
        pending_watermarks: {type: integer}
        patients: {type: integer}
        rejected: {type: integer}
        events:
          type: array
          description: Counted since the process started.
          items:
            type: object
            required: [type, result, count]
            properties: {type: {type: string}, result: {type: string}, count: {type: integer, format: int64}}
        monitors: {type: array, items: {$ref: "#/components/schemas/Monitor"}}
        kafka: {$ref: "#/components/schemas/Kafka"}
        notices:
          type: array
          description: What keeps the absence of a signal from being good news. The words may change.
          items:
            type: object
            required: [severity, title, text]
            properties:
              severity: {type: string, enum: [error, warning]}
              monitor: {type: string}
              title: {type: string}
              text: {type: string}
    Kafka:
      type: object
      required: [connected, lag]
      properties:
        connected: {type: boolean}
        error: {type: string}
        fault: {type: string, description: What has stopped the consumer until a person acts.}
        lag: {type: integer, format: int64}
        partitions:
          type: array
          nullable: true
          items:
            type: object
            required: [topic, partition, lag]
            properties: {topic: {type: string}, partition: {type: integer}, lag: {type: integer, format: int64}}
    Monitor:
      type: object
      required: [name, outcome, start, follow_up, state, baseline_cases_changed]
      properties:
        name: {type: string}
        outcome: {type: string, enum: [death, progression]}
        unit_attribute: {type: string}
        start: {$ref: "#/components/schemas/Date"}
        follow_up: {type: number, description: Years.}
        complete_through: {$ref: "#/components/schemas/Date"}
        newest_fact: {$ref: "#/components/schemas/Date"}
        warning_probability: {type: number}
        alarm_probability: {type: number}
        family: {type: boolean, description: "Those two are the chances of a false signal in any unit, not in each."}
        horizon: {type: number, description: Years.}
        state: {type: string, enum: [waiting, fitting, building, calibrating, charting, failed]}
        detail: {type: string, description: "What the monitor waits for, or why it failed."}
        progress: {type: number, description: The share done of the limits being simulated.}
        queued: {type: boolean, description: "Its fit or simulation waits for another monitor's."}
        seconds_left: {type: integer, description: "An estimate of when its building, fitting and simulating will be over. Absent with none under way, and until there is something to go by."}
        simulators: {type: array, items: {type: integer}, description: "The versions of the simulator that made the limits in use. 0 is from before they were recorded."}
        fit_error: {type: string}
        model_digest: {type: string, description: That of the latest version.}
        renews: {type: boolean, description: Each calendar year gets a model of its own.}
        baselines: {type: array, description: "Every version of the model, the first one first.", items: {$ref: "#/components/schemas/Baseline"}}
        comparison: {$ref: "#/components/schemas/Comparison"}
        baseline_cases_changed: {type: integer}
        left_out: {type: object, nullable: true, additionalProperties: {type: integer}, description: Cases by reason.}
        deaths_after_censoring: {type: integer}
        warnings: {type: array, items: {type: string}}
    Funnel:
      type: object
      required: [spread, points]
      properties:
        spread:
          type: number
          nullable: true
          description: τ. With it, a ratio is to a typical unit, and a size is information. Without, they are observed over expected deaths, and the expected.
        points:
          type: array
          items:
            type: object
            required: [size, ratio]
            properties:
              unit: {type: string, description: Absent for a unit that the account may not see.}
              size: {type: number}
              ratio: {type: number}
    Baseline:
      type: object
      required: [since, digest, pinned]
      properties:
        since: {type: string, format: date, description: It scores the cases diagnosed from this day until the next version.}
        from: {type: string, format: date, description: The first day of diagnosis of its window. Absent for "from the first case".}
        to: {type: string, format: date, description: "The last day of its window, which a pinned model lacks."}
        digest: {type: string}
        pinned: {type: boolean}
        failure: {type: string, description: Why the model is still that of the year before.}
        provisional: {type: string, description: "Why it is not frozen, and still follows the data."}
        warnings: {type: array, items: {type: string}}
    Comparison:
      type: object
      description: Absent unless the monitor renews its baseline, or has a chart against peers or own.
      required: [spread, spread_fixed, levels]
      properties:
        spread: {type: number, description: "τ, the standard deviation of ordinary units' true log ratios."}
        spread_fixed: {type: boolean, description: "It is threshold.spread, and no estimate."}
        silent: {type: array, items: {type: string}, description: "The units, in lower case, that report so few deaths that some may be missing."}
        gaps:
          type: array
          description: The stretches in which all units together have far fewer deaths than other causes alone would give.
          items:
            type: object
            required: [from, to]
            properties:
              from: {$ref: "#/components/schemas/Date"}
              to: {$ref: "#/components/schemas/Date"}
        levels:
          type: array
          description: For each calendar year, the excess mortality of all units over that of the model in force, with its 95% interval.
          items:
            type: object
            required: [from, to, ratio, lower, upper]
            properties:
              from: {$ref: "#/components/schemas/Date"}
              to: {$ref: "#/components/schemas/Date"}
              ratio: {type: number}
              lower: {type: number}
              upper: {type: number}
    Standing:
      type: object
      description: >-
        The unit's excess mortality over that of a typical unit at the same time. Absent for `all`,
        for a unit with nobody at risk lately, and where the monitor has no comparison.
      required: [from, ratio, lower, upper, crude_ratio, information, past_ratio]
      properties:
        from: {type: string, format: date, description: It rests on the days from this one to the complete-through date.}
        ratio: {type: number, description: "Shrunk towards 1, with its 95% interval."}
        lower: {type: number}
        upper: {type: number}
        crude_ratio: {type: number, description: As observed.}
        information: {type: number, description: A funnel's limits for crude_ratio are exp(±z·√(τ² + 1/information)).}
        past_ratio: {type: number, description: The standing that this year's charts against own expect the unit to keep.}
    Chart:
      type: object
      required: [monitor, unit, chart, improvement, value, warning, alarm, ratio, signal, no_limit, cases, deaths, expected_excess, expected_population,
        against, model_excess, yearly_limits]
      properties:
        monitor: {type: string}
        unit: {type: string}
        chart: {type: string}
        improvement: {type: boolean, description: The chart looks for fewer deaths.}
        rho: {type: number}
        add: {type: number}
        accelerate: {type: number}
        date: {$ref: "#/components/schemas/Date"}
        value: {type: number}
        warning: {$ref: "#/components/schemas/Limit"}
        alarm: {$ref: "#/components/schemas/Limit"}
        ratio: {type: number, nullable: true, description: value / alarm.}
        signal: {type: string, enum: ["", warning, alarm], description: The highest level that awaits a review.}
        no_limit: {type: string, description: "Why there is no limit, or blank."}
        cases: {type: integer}
        deaths: {type: integer}
        expected_excess: {type: number, description: Deaths from the disease that the chart's comparison predicts.}
        expected_population: {type: number}
        against: {$ref: "#/components/schemas/Against"}
        no_past: {$ref: "#/components/schemas/NoPast"}
        model_excess: {type: number, description: Deaths from the disease that the model alone predicts.}
        yearly_limits: {type: boolean, description: "The limits are worked out for each year, and keep their chances in any horizon."}
        standing: {$ref: "#/components/schemas/Standing"}
    Day:
      type: object
      description: The counts are cumulative, within the follow-up.
      required: [monitor, unit, chart, date, value, deaths, expected_excess, expected_population, warning, alarm, provisional, against, scale]
      properties:
        monitor: {type: string}
        unit: {type: string}
        chart: {type: string}
        date: {$ref: "#/components/schemas/Date"}
        value: {type: number}
        deaths: {type: integer}
        expected_excess: {type: number, description: Deaths from the disease that the chart's comparison predicts.}
        expected_population: {type: number, description: Deaths that the life table predicts.}
        warning: {$ref: "#/components/schemas/Limit"}
        alarm: {$ref: "#/components/schemas/Limit"}
        provisional: {type: boolean, description: The day is after the complete-through date.}
        against: {$ref: "#/components/schemas/Against"}
        scale: {type: number, description: The day's factor on the model's excess hazard. It is 1 against the baseline.}
    Signal:
      type: object
      description: The counts run from since to date. That window was chosen for being extreme, so they overstate the change.
      required: [id, monitor, unit, chart, level, improvement, against, state, date, value, limit, since, until, deaths, expected_excess, expected_population, history]
      properties:
        id: {type: string, description: It stays when late data moves the crossing.}
        aliases: {type: array, items: {type: string}, description: Ids that other replicas have given it. They open it too.}
        monitor: {type: string}
        unit: {type: string}
        chart: {type: string}
        level: {type: string, enum: [warning, alarm]}
        improvement: {type: boolean}
        against: {$ref: "#/components/schemas/Against"}
        state: {type: string, enum: [firing, reviewed, retracted]}
        date: {type: string, format: date, description: The day of the crossing.}
        value: {type: number}
        limit: {type: number}
        peak: {type: number, description: "The highest value since the crossing, until the episode ended or a review covered it."}
        since: {type: string, format: date, description: The likely start of the change.}
        until: {type: string, format: date, description: The last settled day of the episode.}
        deaths: {type: integer}
        expected_excess: {type: number, description: Under the signal's comparison.}
        expected_population: {type: number}
        no_past: {$ref: "#/components/schemas/NoPast"}
        climb: {type: number, description: How far the chart rose from since to date.}
        reach: {type: number, description: "How high the chart has come in the episode, where its warning limit is 0 and its alarm limit 1."}
        chance:
          type: number
          description: >-
            The probability that an unchanged chart comes so high within the horizon. A tenth of the monitor's
            alarm_probability stands for that or less. Absent where the limit is set by hand.
        history:
          type: array
          description: Oldest first.
          items:
            type: object
            required: [at, action, date]
            properties:
              at: {type: string, format: date-time}
              action: {type: string, enum: [raised, moved, retracted, reviewed, review_retracted, reopened]}
              date: {$ref: "#/components/schemas/Date"}
              by: {type: string}
              note: {type: string}
              restart: {type: boolean}
        course: {$ref: "#/components/schemas/Course"}
    SignalCase:
      type: object
      required: [patient_id, case_id, unit, diagnosis_date, from, to, deaths, age, sex, covariates, expected_risk, expected_deaths, expected_excess, expected_population, contribution]
      properties:
        patient_id: {type: string}
        case_id: {type: string}
        unit: {type: string}
        diagnosis_date: {$ref: "#/components/schemas/Date"}
        from: {type: string, format: date, description: The first day at risk in the climb.}
        to: {type: string, format: date, description: "The last, and the day of a death."}
        deaths: {type: integer, enum: [0, 1]}
        age: {type: integer, description: "At diagnosis, in completed years."}
        sex: {type: string}
        covariates: {type: object, additionalProperties: {type: string}, description: What else the models and the life table read.}
        expected_risk: {type: number, description: "The chance of dying within the whole follow-up, under the signal's comparison."}
        expected_deaths: {type: number, description: "From `from` to `to`: the sum of the next two."}
        expected_excess: {type: number}
        expected_population: {type: number}
        contribution: {type: number, description: The case's part of the log-likelihood ratio.}
    Course:
      type: object
      description: What people have done about a signal. Absent until it is sent to its hospital.
      required: [state, overdue, steps]
      properties:
        state: {type: string, enum: ["", sent, answered, closed], description: The action of the last step that is not retracted.}
        due: {type: string, format: date, description: The last day for the answer.}
        overdue: {type: boolean}
        finding: {$ref: "#/components/schemas/Finding"}
        steps:
          type: array
          description: Oldest first.
          items:
            type: object
            required: [at, action, by]
            properties:
              at: {type: string, format: date-time}
              action: {type: string, enum: [sent, answered, closed]}
              by: {type: string}
              note: {type: string}
              due: {type: string, format: date}
              finding: {$ref: "#/components/schemas/Finding"}
              crossing: {type: string, format: date, description: "The day that the step names, if late data has moved the signal clear of it."}
              retracted: {type: boolean}
              retracted_by: {type: string}
    Finding: {type: string, enum: [data, case_mix, care, none]}
    By: {type: string, maxLength: 200, description: "Required without an account. With one, its name is recorded instead."}
    Note: {type: string, maxLength: 4000, description: Readers see it. Name no patient.}
    Sending:
      type: object
      required: [due]
      additionalProperties: false
      properties:
        by: {$ref: "#/components/schemas/By"}
        note: {$ref: "#/components/schemas/Note"}
        due: {type: string, format: date, description: "The last day for the answer, from today to a year ahead."}
    Answer:
      type: object
      required: [finding]
      additionalProperties: false
      properties:
        by: {$ref: "#/components/schemas/By"}
        note: {$ref: "#/components/schemas/Note"}
        finding: {$ref: "#/components/schemas/Finding"}
    Closing:
      type: object
      additionalProperties: false
      properties:
        by: {$ref: "#/components/schemas/By"}
        note: {$ref: "#/components/schemas/Note"}
    StepRetraction:
      type: object
      required: [at]
      additionalProperties: false
      properties:
        by: {$ref: "#/components/schemas/By"}
        note: {$ref: "#/components/schemas/Note"}
        at: {type: string, format: date-time, description: That of the step.}
    ReviewRetraction:
      type: object
      required: [monitor, unit, chart, date]
      additionalProperties: false
      properties:
        by: {$ref: "#/components/schemas/By"}
        note: {$ref: "#/components/schemas/Note"}
        monitor: {type: string}
        unit: {type: string}
        chart: {type: string}
        date: {type: string, format: date, description: "The review's, as in a signal's history."}
    Review:
      type: object
      description: One of by, who and reviewer is required.
      additionalProperties: false
      properties:
        by: {type: string, maxLength: 200}
        who: {type: string, maxLength: 200, description: Another name for by.}
        reviewer: {type: string, maxLength: 200, description: Another name for by.}
        note: {type: string, maxLength: 4000, description: Readers see it. Name no patient.}
        restart: {type: boolean, description: The chart is zero after date.}
        date: {type: string, format: date, description: "The last chart day covered. By default the signal's until, or with restart the complete-through date."}
    Problem:
      type: object
      required: [kind, source, offset, reason]
      properties:
        kind: {type: string, enum: [event, case, death, progression], description: "An event rejected, a case left out, a death after censoring, or a faulty progression of a case that is charted."}
        monitor: {type: string}
        source: {type: string}
        offset: {type: integer, format: int64}
        reason: {type: string}
    Receipt:
      type: object
      required: [accepted, rejected, rejections]
      properties:
        accepted: {type: integer}
        rejected: {type: integer}
        rejections:
          type: array
          description: The first 1,000 of the rejected lines, which count from 1.
          items:
            type: object
            required: [line, reason]
            properties: {line: {type: integer}, reason: {type: string}}
    Analysis:
      type: object
      description: The episode's expected deaths are those of the signal's chart. The baseline period's are the first model's alone.
      required: [caveat, against, follow_up, episode, baseline]
      properties:
        caveat: {type: string, description: Show it with the figures.}
        against: {$ref: "#/components/schemas/Against"}
        follow_up: {type: number}
        episode: {$ref: "#/components/schemas/Period"}
        baseline: {$ref: "#/components/schemas/Period"}
        groups: {type: array, nullable: true, items: {$ref: "#/components/schemas/Breakdown"}}
        mix: {type: array, nullable: true, items: {$ref: "#/components/schemas/Mix"}}
        notes: {type: array, nullable: true, items: {type: string}}
    Period:
      type: object
      required: [from, to, cases, excess, survival]
      properties:
        from: {type: string, description: "A date, or blank where the period has no first day."}
        to: {$ref: "#/components/schemas/Date"}
        cases: {type: integer, description: 0 where suppressed.}
        excess: {$ref: "#/components/schemas/Excess"}
        survival:
          type: array
          nullable: true
          description: Pohar-Perme net survival, with its 95% interval.
          items:
            type: object
            required: [days, estimate, lower, upper]
            properties: {days: {type: integer}, estimate: {type: number}, lower: {type: number}, upper: {type: number}}
        reason: {type: string, description: Why excess or survival is missing.}
    Excess:
      type: object
      nullable: true
      required: [deaths, expected_population, expected_excess, extra_deaths, years_lost]
      properties:
        deaths: {type: integer}
        expected_population: {type: number}
        expected_excess: {type: number}
        extra_deaths: {$ref: "#/components/schemas/Interval"}
        years_lost: {$ref: "#/components/schemas/Interval"}
    Interval:
      type: object
      description: The 95% interval does not allow for the choice of the episode.
      required: [estimate, lower, upper]
      properties: {estimate: {type: number}, lower: {type: number}, upper: {type: number}}
    Breakdown:
      type: object
      required: [attribute, levels]
      properties:
        attribute: {type: string}
        levels:
          type: array
          nullable: true
          items:
            type: object
            required: [level, excess]
            properties:
              level: {type: string}
              pooled: {type: boolean, description: The suppressed levels together.}
              excess: {$ref: "#/components/schemas/Excess"}
    Mix:
      type: object
      required: [attribute, levels, p, shifted, unknown_shifted]
      properties:
        attribute: {type: string}
        p: {type: number, nullable: true, description: Of a chi-squared test between the periods.}
        shifted: {type: boolean}
        unknown_shifted: {type: boolean}
        levels:
          type: array
          nullable: true
          items:
            type: object
            required: [level, baseline, episode]
            properties:
              level: {type: string}
              unknown: {type: boolean}
              pooled: {type: boolean}
              baseline: {$ref: "#/components/schemas/Share"}
              episode: {$ref: "#/components/schemas/Share"}
    Share:
      type: object
      nullable: true
      required: [cases, share]
      properties: {cases: {type: integer}, share: {type: number}}
