package p25

// LRRPRequest says when a radio is to report, and what.
type LRRPRequest struct {
	OneShot  bool `json:"one_shot,omitempty"`
	Periodic bool `json:"periodic,omitempty"`
	// Interval is in seconds and Distance in metres. Zero: no such trigger.
	Interval  uint32        `json:"interval_s,omitempty"`
	Distance  uint32        `json:"distance_m,omitempty"`
	Condition LRRPCondition `json:"condition,omitempty"`

	WantAccuracy  bool `json:"want_accuracy,omitempty"`
	WantTime      bool `json:"want_time,omitempty"`
	WantAltitude  bool `json:"want_altitude,omitempty"`
	WantSpeed     bool `json:"want_speed,omitempty"`
	WantDirection bool `json:"want_direction,omitempty"`
}

// LRRPCondition is an event in the radio that triggers a report.
type LRRPCondition uint32

// LRRPEmergency is a press of the emergency button.
const LRRPEmergency LRRPCondition = 0x02

// The tokens of a request.
const (
	tokenInterval         = 0x31
	tokenOneShot          = 0x33
	tokenPeriodic         = 0x34
	tokenCondition        = 0x4A
	tokenWantAccuracy     = 0x50
	tokenWantAccuracyTime = 0x51
	tokenWantTime         = 0x52
	tokenWantAltitude     = 0x54
	tokenWantDirection    = 0x57
	tokenWantSpeed        = 0x62
	tokenDistance         = 0x78
)

func (q *LRRPRequest) read(token byte, r *reader) bool {
	switch token {
	case tokenOneShot:
		q.OneShot = true
	case tokenPeriodic:
		q.Periodic = true
	case tokenInterval:
		q.Interval = r.uintvar("the interval")
	case tokenDistance:
		q.Distance = r.uintvar("the distance")
	case tokenCondition:
		q.Condition = LRRPCondition(r.uintvar("the condition"))
	case tokenWantAccuracy:
		q.WantAccuracy = true
	case tokenWantAccuracyTime:
		q.WantAccuracy, q.WantTime = true, true
	case tokenWantTime:
		q.WantTime = true
	case tokenWantAltitude:
		q.WantAltitude = true
	case tokenWantSpeed:
		q.WantSpeed = true
	case tokenWantDirection:
		q.WantDirection = true
	default:
		return false
	}
	return true
}

// appendTo keeps the order of tokens that captured requests have.
func (q LRRPRequest) appendTo(body []byte) []byte {
	flag := func(token byte, set bool) {
		if set {
			body = append(body, token)
		}
	}
	number := func(token byte, value uint32) {
		if value != 0 {
			body = appendUintvar(append(body, token), value)
		}
	}
	flag(tokenWantAccuracy, q.WantAccuracy && !q.WantTime)
	flag(tokenWantAccuracyTime, q.WantAccuracy && q.WantTime)
	flag(tokenWantTime, !q.WantAccuracy && q.WantTime)
	flag(tokenWantAltitude, q.WantAltitude)
	flag(tokenWantSpeed, q.WantSpeed)
	flag(tokenWantDirection, q.WantDirection)
	flag(tokenOneShot, q.OneShot)
	flag(tokenPeriodic, q.Periodic)
	number(tokenInterval, q.Interval)
	number(tokenDistance, q.Distance)
	number(tokenCondition, uint32(q.Condition))
	return body
}
