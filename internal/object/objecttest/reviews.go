package objecttest

import (
	"net/http"
	"slices"

	authenticationv1 "k8s.io/api/authentication/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	utiljson "k8s.io/apimachinery/pkg/util/json"
)

// Masters is the group that SubjectAccessReviews allow everything.
const Masters = "system:masters"

// Authorize has allows answer the SubjectAccessReviews of those outside Masters, who are otherwise denied.
func (s *Server) Authorize(allows func(authorizationv1.SubjectAccessReviewSpec) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.authorize = allows
}

// Authenticate has identify answer TokenReviews, which otherwise know no token.
func (s *Server) Authenticate(identify func(authenticationv1.TokenReviewSpec) authenticationv1.TokenReviewStatus) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.authenticate = identify
}

// review answers a create that only asks a question, and stores nothing.
func (c *call) review() (response *http.Response, isReview bool, err error) {
	c.server.mu.Lock()
	allows, identify := c.server.authorize, c.server.authenticate
	c.server.mu.Unlock()
	switch c.Resource {
	case "subjectaccessreviews", "selfsubjectaccessreviews":
		var review authorizationv1.SubjectAccessReview
		if err := utiljson.Unmarshal(c.Body, &review); err != nil {
			return nil, true, err
		}
		asked := review.Spec
		if c.Resource == "selfsubjectaccessreviews" {
			asked.User, asked.Groups = c.From.user.Username, c.From.user.Groups
		}
		review.Status.Allowed = slices.Contains(asked.Groups, Masters) || allows != nil && allows(asked)
		return c.respond(http.StatusCreated, encode(review)), true, nil
	case "tokenreviews":
		var review authenticationv1.TokenReview
		if err := utiljson.Unmarshal(c.Body, &review); err != nil {
			return nil, true, err
		}
		if identify != nil {
			review.Status = identify(review.Spec)
		}
		return c.respond(http.StatusCreated, encode(review)), true, nil
	case "selfsubjectreviews":
		var review authenticationv1.SelfSubjectReview
		if err := utiljson.Unmarshal(c.Body, &review); err != nil {
			return nil, true, err
		}
		review.Status.UserInfo = c.From.user
		return c.respond(http.StatusCreated, encode(review)), true, nil
	default:
		return nil, false, nil
	}
}
