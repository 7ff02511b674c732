package baseline

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	methodPiecewise = "piecewise"
	methodEM        = "em"
	methodPoisson   = "poisson"
	methodBinomial  = "binomial"
)

var methods = []string{methodPiecewise, methodEM, methodPoisson, methodBinomial}

// Spec says which model to fit.
type Spec struct {
	// Method is piecewise (the default), em, poisson or binomial.
	Method string
	// Covariates are each a name, num(name), spline(name, df), a product a:b, or by_band() around one of these.
	Covariates []string
	// Bands are edges in years, from 0 to FollowUp. Without them, they are chosen
	// from the deaths. Under em they serve only by_band.
	Bands []float64
	// FollowUp is how many years after diagnosis a case is followed.
	FollowUp float64
	// Bandwidth, under em, multiplies the automatic width of the smoother; 0 means 1.
	Bandwidth float64
}

// Validate reports the first thing that is wrong with s, with its remedy.
// The message begins with the word for the field: method, covariate, bands, follow_up or bandwidth.
func (s Spec) Validate() error {
	if s.Method != "" && !slices.Contains(methods, s.Method) {
		return fmt.Errorf("method %q is unknown: use one of %s", s.Method, strings.Join(methods, ", "))
	}
	if !finite(s.FollowUp) || s.FollowUp <= 0 {
		return errors.New("follow_up must be a positive number of years")
	}
	if _, err := parseCovariates(s.Covariates); err != nil {
		return err
	}
	if len(s.Bands) > 0 {
		if err := checkBands(s.Bands); err != nil {
			return err
		}
		if last := s.Bands[len(s.Bands)-1]; last != s.FollowUp {
			return fmt.Errorf("bands end at %v but follow_up is %v: make the last edge equal to follow_up", last, s.FollowUp)
		}
	}
	if !finite(s.Bandwidth) || s.Bandwidth < 0 {
		return errors.New("bandwidth must be positive: 1 is the automatic width, and 2 is twice as smooth")
	}
	if s.Bandwidth != 0 && s.Method != methodEM {
		return errors.New("bandwidth applies only to method em: remove it, or change the method")
	}
	return nil
}

// Variables returns the folded names of what the covariates read from a case:
// age, sex or attributes. It returns none if the covariates are not valid.
func (s Spec) Variables() []string {
	covariates, err := parseCovariates(s.Covariates)
	if err != nil {
		return nil
	}
	var names []string
	for _, c := range covariates {
		for _, p := range c.parts {
			if !slices.Contains(names, p.name) {
				names = append(names, p.name)
			}
		}
	}
	return names
}

func checkBands(bands []float64) error {
	if len(bands) < 2 || bands[0] != 0 {
		return errors.New("bands must start at 0 and have at least two edges, as in [0, 0.5, 1, 3]")
	}
	if !increasing(bands) {
		return fmt.Errorf("bands %v are out of order: list each edge once, in increasing order", bands)
	}
	return nil
}

func increasing(values []float64) bool {
	for i, x := range values {
		if !finite(x) || i > 0 && x <= values[i-1] {
			return false
		}
	}
	return true
}
