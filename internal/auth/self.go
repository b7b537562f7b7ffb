package auth

import (
	"context"
	"fmt"
	"time"

	authenticationv1 "k8s.io/api/authentication/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	authenticationclient "k8s.io/client-go/kubernetes/typed/authentication/v1"
)

// selfLifetime is long, since a process keeps its identity when its token is renewed.
const selfLifetime = 24 * time.Hour

// self asks the API server who this process is, which depends on how it was installed.
type self struct {
	api  authenticationclient.SelfSubjectReviewInterface
	name *memo[struct{}, string]
}

func newSelf(api authenticationclient.SelfSubjectReviewInterface) *self {
	return &self{api, newMemo[struct{}, string](selfLifetime)}
}

// Self returns the user name that the API server knows the operator by.
func (a *Authenticator) Self(ctx context.Context) (string, error) {
	name, err := a.self.name.get(ctx, struct{}{}, func(ctx context.Context) (string, error) {
		review, err := a.self.api.Create(ctx, &authenticationv1.SelfSubjectReview{}, metav1.CreateOptions{})
		if err != nil {
			return "", err
		}
		return review.Status.UserInfo.Username, nil
	})
	if name == "" && err != nil {
		return "", fmt.Errorf("asking the API server for the operator's own user name: %w", err)
	}
	return name, nil
}
